# Prints files with their tabs expanded: fsh expand-and-print.fsh [-WIDTH] FILE...
# (Jon Shultis, "A Functional Shell", section 6.2).
#
# Repaired: the report passes the arguments on unchanged when the first is a width, but `distl`
# needs [width, files] from both branches.

def is_width = matches(re('^-[0-9]+$'))

def width_and_files = if 1st | is_width then [1st, rest] else ["-3", id] end

# The -t of `pr` leaves out the page headers, which hold today's date.
def expand_and_print = 1st as $width | 2nd< | $(expand $width | pr -t)

$args | width_and_files | distl | map(expand_and_print) | concat_all
