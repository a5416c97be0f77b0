from mebook.press.cli import start

start()
