def checked_pegs(a, b, c):
    return dict(a)


def peg_of():
    pass
