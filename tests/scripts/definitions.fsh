# What a generated script may use without defining it.

let n = 2
let l = [3, 1, 2]

def twice(f) = f | f
def both(f, g) = [f, g]
def first(f, g) = f
def with_five(f) = 5 as $n | [f, $n] | 1st
def offset = . + $n
def how_many(p) = filter(p) | len
def g(f) = f

def each(f) = if empty then [] else [1st | f, rest | each(f)] | append end
def total = if empty then 0 else 1st + (rest | total) end
def from = [id, succ | from] | append

# Their calls overlap, so they are tabulated.
def fib = if . < 2 then id else (pred | fib) + (. - 2 | fib) end
def weighted(f) = if . < 2 then f else (pred | weighted(f)) - (. - 2 | weighted(f)) end
def sink_then_fib = if . > 12 then pred | sink_then_fib elif . < 2 then 1 else
  (pred | sink_then_fib) + (. - 2 | sink_then_fib)
end

# These never end: the last, for an int below 1.
def forever = forever
def endless_sum = (succ | endless_sum) + 1
def steps = if . == 1 then 1 elif . < 1 then steps else . // 2 | steps + 1 end
