"""All that turns a value into text, and text into a value: times, units, names and places."""
