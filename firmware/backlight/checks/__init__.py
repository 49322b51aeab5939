"""The checks of a board file. They move no pin, and the host runs them too. Start reading at options.py."""
