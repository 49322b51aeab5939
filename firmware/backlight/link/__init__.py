"""The serial protocols, and the ports that carry them. Start reading at server.py."""
