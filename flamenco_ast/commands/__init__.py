"""The public calls, one for each command. The command line and the app are thin faces on them."""
