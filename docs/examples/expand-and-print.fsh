# Prints files with their tabs expanded: fsh expand-and-print.fsh [-WIDTH] FILE...
# (Jon Shultis, "A Functional Shell", section 6.2).
#
# Repaired: the report passes the arguments on unchanged when the first is a width, but `distl`
# needs [width, files] from both branches. Its pattern also finds a width inside `notes-2`.

Def width ≡ re('^-[0-9]+$')

# Takes [width, file].
Def expand ≡ 1st as $width ∘ 2nd< ∘ $(expand $width)

# The -t leaves out the page headers, which hold today's date.
Def pr ≡ $(pr -t)

$args ∘ ↑(1st ∘ (width)match ∘ label) ∘ ◁[1st, rest], ['-3', id]▷
  ∘ distl ∘ (expand ∘ pr)α ∘ concat_all
