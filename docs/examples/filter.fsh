# Cutting a stream up, one bite at a time (Jon Shultis, "A Functional Shell", section 6.3).
# The library has this as `unfold(f)`; its own `filter(p)` is the usual selection.
#
# Repaired: the report joins the remainder to the program with a composition, where it needs
# a product.

# Takes [text, program]. The program gives [item, remainder], and runs until no text remains.
def filter_stream = if 1st | eof then [] else
  [apply, 2nd] | [1st | 1st, 2nd *** id | filter_stream] | append
end

# Puts the pieces together again.
def concat_all = insert(concat, "")

def first_word = cut(span("abcdefghijklmnopqrstuvwxyz")) | id *** trim

["one bite at a time", &first_word] | filter_stream | [show, concat_all]
