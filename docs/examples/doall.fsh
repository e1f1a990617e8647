# Programs as data (Jon Shultis, "A Functional Shell", section 5).
# `&f` is the program `f` as a value, which the report writes as `f<`, or here as plain `id`.

# Makes one program of a list of them, to run from the first to the last.
Def Doall ≡ (∘, &id)/

let tidy = [&trim, &lower, &(' ', '-')replace] ∘ Doall
['  Hello World ', $tidy] ∘ apply
['unchanged', [] ∘ Doall] ∘ apply
