# Programs as data (Jon Shultis, "A Functional Shell", section 5).
# `&f` is the program `f` as a value, which the report writes as the source `f<`.

# Makes one program of a list of them, to run from the first to the last.
def doall = insert(compose, &id)

let tidy = [&trim, &lower, &replace(" ", "-")] | doall
["  Hello World ", $tidy] | apply
["unchanged", [] | doall] | apply
