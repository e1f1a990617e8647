# A stack, checked against its specification (Jon Shultis, "A Functional Shell", section 7).
# A stack is a list, or the string 'error'.

Def create ≡ []
Def stack_empty ≡ [id, create] ∘ =
Def stack_error ≡ [id, 'error'] ∘ =
Def top ≡ ↑([stack_empty, stack_error] ∘ or) ∘ ◁'error', 1st▷
Def pop ≡ ↑([stack_empty, stack_error] ∘ or) ∘ ◁'error', rest▷
Def push ≡ ↑(2nd ∘ stack_error) ∘ ◁2nd, append▷

prove [top, pop] ∘ push ≡ ↑stack_empty ∘ ◁'error', id▷ on [a...]

['b', ['a', create] ∘ push] ∘ push ∘ {top: top, popped: pop, overdrawn: pop^3}
