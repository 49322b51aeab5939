"""`make firmware`: the board definition, the manifest and the script that builds with them."""
