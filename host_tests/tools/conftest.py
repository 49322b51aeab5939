import signal

from playing import in_a_new_folder, play, white_screen  # noqa: F401

# A shell's background job ignores Ctrl-C, and so would each command that a test starts and then interrupts.
signal.signal(signal.SIGINT, signal.default_int_handler)
