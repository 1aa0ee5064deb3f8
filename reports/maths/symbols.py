"""The LaTeX commands that stand for one symbol, and how each is spaced."""

import unicodedata
from enum import StrEnum


class Role(StrEnum):
    LETTER = "letter"
    NUMBER = "number"
    UPRIGHT = "upright"
    FUNCTION = "function"
    LARGE = "large"
    BINARY = "binary"
    RELATION = "relation"
    OPENING = "opening"
    PUNCTUATION = "punctuation"
    SPACE = "space"


def _table(entries: str) -> dict[str, str]:
    words = entries.split()
    return dict(zip(words[::2], words[1::2], strict=True))


def _greek() -> dict[str, str]:
    letters = {}
    for character in "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ":
        name = unicodedata.name(character).split()[-1].lower().replace("lamda", "lambda")
        letters[name.title() if character.isupper() else name] = character
    return letters


SYMBOLS = _greek() | _table(
    """
    varepsilon ε  varphi φ  ell ℓ  nabla ∇  partial ∂  infty ∞  top ⊤  emptyset ∅  forall ∀  exists ∃
    dots …  ldots …  cdots ⋯  prime ′  ast ∗  star ⋆  dagger †  circ ∘  angle ∠  sum ∑  prod ∏
    le ≤  leq ≤  ge ≥  geq ≥  ne ≠  neq ≠  lt <  gt >  ll ≪  gg ≫  approx ≈  sim ∼  propto ∝  equiv ≡
    in ∈  notin ∉  subset ⊂  subseteq ⊆  succ ≻  succeq ⪰  preceq ⪯  perp ⊥  mid ∣
    to →  rightarrow →  leftarrow ←  gets ←  mapsto ↦  Rightarrow ⇒  implies ⇒  Leftrightarrow ⇔  iff ⇔
    times ×  cdot ⋅  pm ±  cup ∪  cap ∩  setminus ∖
    lceil ⌈  rceil ⌉  lfloor ⌊  rfloor ⌋  langle ⟨  rangle ⟩  { {  } }  % %  # #  _ _  & &
    | ‖  Vert ‖  lVert ‖  rVert ‖  vert |  lvert |  rvert |
    """
)
TYPED = {"-": "−", "*": "∗", "'": "′", "~": " "}
FUNCTIONS = {"min", "max", "sup", "inf", "lim", "log", "ln", "exp", "sin", "cos", "tan", "tanh", "det", "arg"}
SPACES = {",": "\u2009", ":": " ", ";": " ", " ": " ", "quad": "\u2003", "qquad": "\u2003\u2003", "!": ""}
# Combining marks.
ACCENTS = _table("bar \u0304  overline \u0304  hat \u0302  tilde \u0303  dot \u0307  ddot \u0308")
# Unicode's names for a letter in another alphabet. The few that are older than the rest are tried first.
ALPHABETS = {"mathbb": "DOUBLE-STRUCK", "mathcal": "SCRIPT", "mathbf": "BOLD"}

_KINDS = {
    Role.RELATION: "=<>≤≥≠≪≫≈∼∝≡∈∉⊂⊆≻⪰⪯⊥∣→←↦⇒⇔:",
    Role.BINARY: "+−×⋅±∪∩∖",
    Role.OPENING: "([{⌈⌊⟨",
    Role.PUNCTUATION: ",;",
    Role.LARGE: "∑∏",
    Role.SPACE: " ",
}


def kind_of(character: str) -> Role:
    for kind, characters in _KINDS.items():
        if character in characters:
            return kind
    return Role.LETTER if character.isalpha() and character not in "ΓΔΘΛΞΠΣΦΨΩ" else Role.UPRIGHT


def in_alphabet(character: str, alphabet: str) -> str:
    """A letter in the script, double-struck or bold alphabet."""
    letter = f"{alphabet} {'CAPITAL' if character.isupper() else 'SMALL'} {character.upper()}"
    for name in (letter, f"MATHEMATICAL {letter}"):
        try:
            return unicodedata.lookup(name)
        except KeyError:
            continue
    return character
