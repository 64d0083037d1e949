"""The app: a local server whose pages are a second face on the commands and the results folder."""
