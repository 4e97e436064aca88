"""Whatever named steps made a table, and whatever it prints, `identify` never excludes them."""

from hypothesis import given, settings
from hypothesis import strategies as st

from lifecheck import api
from support.recipes import A0, AX, DECIMALS, LAST_ROWS, LAWS, ROUNDINGS, Recipe

recipes = st.builds(
    Recipe,
    rates=st.integers(0, 10**6),
    a0=st.sampled_from(list(A0)),
    ax=st.sampled_from(list(AX)),
    conversion=st.sampled_from(["", *AX]),
    law=st.sampled_from(list(LAWS)),
    from_age=st.integers(80, 92),
    last_row=st.sampled_from(list(LAST_ROWS)),
    radix=st.sampled_from([100_000, 1_000_000]),
    rounding=st.sampled_from(ROUNDINGS),
)
layouts = st.sampled_from(
    [
        tuple(DECIMALS),
        ("qx", "lx", "dx", "Lx", "Tx", "ex"),
        ("mx", "qx", "lx", "dx", "ex"),
        ("qx", "lx", "ex"),
        ("lx", "Lx"),
    ]
)


@settings(max_examples=50, deadline=None)
@given(recipes, layouts, st.integers(4, 8), st.integers(1, 4))
def test_the_truth_is_never_excluded(recipe, columns, rate_decimals, ex_decimals):
    # A conversion of its own hides the rates behind the law, unless they are printed.
    recipe = recipe if "mx" in columns else recipe.but(conversion="")
    table = recipe.table(columns=columns, mx=rate_decimals, qx=rate_decimals, ex=ex_decimals)
    [group] = api.identify(table).groups
    truth = {
        "a0": recipe.a0,
        "ax": recipe.ax,
        "conversion": recipe.conversion or recipe.ax,
        "old-age-law": recipe.law,
        "last-row": recipe.last_row,
        "rounding": recipe.rounding,
    }
    assert {step: name for step, name in truth.items() if name in group.steps[step].excluded} == {}
