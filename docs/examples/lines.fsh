# Breaks standard input into lines, with SNOBOL patterns
# (Jon Shultis, "A Functional Shell", section 6.3). `unfold` is spelt out in filter.fsh.
#
# Repaired: the report applies its second split to the pair, not to the remainder; it drops every
# line end in a row, and so the empty lines; and it fails on a last line that has no end.

# Gives [line, remainder].
def first_line = if matches("\n") then
  cut(break("\n")) | id *** (cut("\n") | 2nd)
else
  [id, ""]
end

def lines = unfold(first_line)

lines | show
