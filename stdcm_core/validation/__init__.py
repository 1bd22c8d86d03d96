"""What a scenario may hold, and how its faults are reported."""
