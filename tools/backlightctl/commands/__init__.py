"""One module per command: a docstring (help, then examples), add_arguments(parser) and run(args)."""
