def life_table(t):
    ax = (t.width / 2).mask(t.age == 0, 0.1)
    qx = (t.width * t.mx / (1 + (t.width - ax) * t.mx)).fillna(1)  # The open row has an infinite width.
    lx = 100_000 * (1 - qx).cumprod().shift(fill_value=1)
    return t.assign(qx=qx, lx=lx, dx=lx * qx)
