"""Charts as plain data that can draw themselves on matplotlib axes. Nothing here simulates."""
