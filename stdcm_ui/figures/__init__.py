"""Charts apart from any page: data functions make plain columns of a moment, and charts draw them with Bokeh."""
