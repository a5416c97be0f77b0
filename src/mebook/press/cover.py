SHOWN = "alpha"


def draw(path):
    pass
