"""The colours and the labels that all plots share."""

# The Okabe-Ito palette, which stays distinct with every common kind of colour blindness.
BLUE = "#0072B2"
ORANGE = "#E69F00"
GREEN = "#009E73"
RED = "#D55E00"
SKY = "#56B4E9"
PURPLE = "#CC79A7"
YELLOW = "#F0E442"
GREY = "#666666"
BLACK = "#000000"
GRID_GREY = "#dddddd"

# The colour and the dashes of the first line in a plot, of the second, and so on.
LINE_STYLES = ((BLUE, "-"), (ORANGE, "--"), (GREEN, "-."), (RED, ":"), (SKY, "-"), (PURPLE, "--"))
FONTS = ("DejaVu Sans", "Verdana", "sans-serif")
FONT_PT = 9
TITLE_PT = 10
REPORT_WIDTH_INCHES = 8.6
MAX_LABELLED_TURBINES = 30


def short_label(name: str, max_length: int = 26) -> str:
    """Return a name that the user chose as a printable label of limited length."""
    label = "".join(character if character.isprintable() else " " for character in name)
    if len(label) > max_length:
        end_length = (max_length - 3) // 2  # names often differ only at the end, by a height or a number
        label = label[: max_length - 3 - end_length] + "..." + label[-end_length:]
    return f" {label}" if label.startswith("_") else label  # Matplotlib hides a label with a leading underscore
