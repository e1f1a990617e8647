# Recursions, and true claims about them. Each line with `prove` is a test of the prover, and each
# small change to this file that makes a claim false must leave it unproved.

def glue = if 1st | empty then 2nd else [1st | 1st, [1st | rest, 2nd] | glue] | append end
def flip = if empty then [] else [rest | flip, [1st]] | glue end
def onto = if 1st | empty then 2nd else [1st | rest, [1st | 1st, 2nd] | append] | onto end
def size = if empty then 0 else (rest | size) + 1 end
def tot = if 2nd | empty then 1st else [1st + (2nd | 1st), 2nd | rest] | tot end
def place = if 2nd | empty then [1st] elif 1st <= (2nd | 1st) then append else [2nd | 1st, [1st, 2nd | rest] | place] | append end
def order = if empty then [] else [1st, rest | order] | place end
def rising = if empty then true elif rest | empty then true else 1st <= 2nd and (rest | rising) end
def holds = if 2nd | empty then false elif 1st == (2nd | 1st) then true else [1st, 2nd | rest] | holds end
def pairs = if 1st | empty then [] elif 2nd | empty then [] else [[1st | 1st, 2nd | 1st], [1st | rest, 2nd | rest] | pairs] | append end
def doubled = if . <= 0 then 0 else (pred | doubled) + 2 end
def triangle = if . <= 0 then 0 else (pred | triangle) + . end
def evens = if empty then [] else [1st, rest | odds] | append end
def odds = if empty then [] else rest | evens end
def climb = if . <= 0 then 0 else pred | climb | succ end
def ascend = if . <= 0 then 0 else pred | ascend | succ end
def every(f) = if empty then [] else [1st | f, rest | every(f)] | append end
def those(p) = if empty then [] elif 1st | p then [1st, rest | those(p)] | append else rest | those(p) end
def between = if 1st >= 2nd then [] else [1st, [1st + 1, 2nd] | between] | append end
def turn = if kind == "list" and len == 2 then [2nd | turn, 1st | turn] else id end
def tips = if kind == "list" and len == 2 then (1st | tips) ++ (2nd | tips) else [id] end
def weight = if kind == "list" then map(weight) | sum else 1 end
def turn_all = if kind == "list" then map(turn_all) | reverse else id end

prove flip | flip === id on [int...]
prove [id, []] | onto === flip on [int...]
prove flip | size === size on [int...]
prove [0, id] | tot === sum on [int...]
prove order | size === len on [int...]
prove order | rising === true on [int...]
prove if [1st, 2nd] | holds then [1st, [2nd, 3rd] | glue] | holds else true end === true on [int, [int...], [int...]]
prove (pairs | size) <= (1st | size) === true on [[int...], [int...]]
prove doubled === if . <= 0 then 0 else . * 2 end on int
prove triangle * 2 === if . <= 0 then 0 else . * (. + 1) end on int
prove (evens | size) + (odds | size) === size on [int...]
prove climb === ascend on number
prove every(6 // .) | flip === flip | map(6 // .) on [int...]
prove fold(0, 1st + 2nd.n) === map(.n) | sum on [{n: int}...]
prove uniq | filter(. > 0) === filter(. > 0) | uniq on [int...]
prove max_by(.n) | .n === map(.n) | max on [{n: int}...]
prove count(. < 0) > 0 === any(. < 0) on [number...]
prove map(set("m", .n + 1)) | map(.m) === map(.n + 1) on [{n: int}...]
prove glue | those(?p) === [1st | those(?p), 2nd | those(?p)] | glue on [[int...], [int...]]
prove between | len === if 1st < 2nd then 2nd - 1st else 0 end on [int, int]
prove turn | turn === id on a
prove turn | tips === tips | reverse on a
prove turn_all | weight === weight on a
prove fold({n: 0, t: 0}, {n: 1st.n + 1, t: 1st.t + 2nd}) === {n: len, t: sum} on [int...]
prove set("m", 1) | omit("n") | omit("m") === omit("m", "n") on {...}
prove set("m", 1) | set("n", 2) === set("n", 2) | set("m", 1) on {m: int, n: int}
prove group_by(.n) | map([1st, 2nd | len]) === map(.n) | tally on [{n: int}...]
prove map("${.n}, ${.m}") === map([.n, .m] | join(", ")) on [{m: string, n: int}...]
prove to_json | from_json === id on [{m: [bool...], n: int}...]
