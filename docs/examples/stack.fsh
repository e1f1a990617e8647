# A stack, checked against its specification (Jon Shultis, "A Functional Shell", section 7).
# A stack is a list, or the string "error".

def create = []
def stack_empty = . == create
def stack_error = . == "error"
def top = if stack_empty or stack_error then "error" else 1st end
def pop = if stack_empty or stack_error then "error" else rest end
def push = if 2nd | stack_error then 2nd else append end

prove [top, pop] | push === if stack_empty then "error" else id end on [a...]

["b", ["a", create] | push] | push | {top: top, popped: pop, overdrawn: pop^3}
