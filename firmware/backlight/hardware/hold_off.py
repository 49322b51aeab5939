"""The main.py of firmware 0.2 imports this, and so does any that a user has made from it."""

from ..board.console import wait_out_stream as wait_out_stream
