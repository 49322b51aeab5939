"""One module for each command. It defines `command`, whose docstring is its help and examples."""
