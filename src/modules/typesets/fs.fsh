# The typeset `/fs`: trees of files, and tests on them.
#
# An entry is a record as `walk` gives it, with `source`, the file that holds its content. The
# entries of a tree come root first, then depth first by name.
#
#   entries   a list of entries
#   gate      a program from an entry to a bool
#   fs        a program from a gate to entries, so that what the gate shuts out is never read
#   selector  a program from a pair of entries, either of which may be null, to the side that
#             stays: 1, 2, or 0 for neither

newtype fs entries gate selector

def passes(gate) = [id, gate] | apply
def listing = [&true, id] | apply
def is_folder = . != null and .type == "dir"
def names = split("/") | filter(. != "" and . != ".")
def names_below_root = .depth as $depth | .path | split("/") | take_last($depth)
def under(root) = set(
  "path",
  [[root], names_below_root] | concat | join("/") | replace(re('/+'), "/")
)

# Leaves out each entry that fails the test, with everything below it. The root stays.
def prune(test) =
  scan(
    {shut_at: null, kept: []},
    if 1st.shut_at != null and 2nd.depth > 1st.shut_at then {shut_at: 1st.shut_at, kept: []}
    elif 2nd.depth == 0 or (2nd | test) then {shut_at: null, kept: [2nd]}
    else {shut_at: 2nd.depth, kept: []}
    end
  )
  | flat_map(.kept)

# ---- Trees

# The tree under a folder. The block size -b makes no difference here.
module walk '[-b string] string -> fs' =
  1st as $root
  | if ($root | stat | is_folder) then
    &(id as $gate | walk($root, passes($gate)) | map(set("source", .path)))
  else
    error("cannot walk $root: it is not a folder")
  end

# Prunes the entries that the gate rejects. With -d, every folder passes.
module filter '[-d] fs gate -> fs' =
  1st as $tree
  | 2nd as $own
  | &(
    id as $gate
    | [&(($options.d? == true and is_folder or passes($own)) and passes($gate)), $tree]
    | apply
  )

# Gives the root another path. With -c, the old root's name goes below it.
module setroot '[-c] fs string -> fs' =
  1st as $tree
  | 2nd as $root
  | &(
    id as $gate
    | $tree
    | listing
    | (if $options.c? == true then join_path($root, 1st.name) else $root end) as $path
    | map(under($path) | set("name", .path | basename))
    | prune(passes($gate))
  )

# From a pair of listings, the groups of entries whose `key` is equal, as a pair of lists each.
def aligned(key) =
  [1st | map([key, 1, id]), 2nd | map([key, 2, id])]
  | concat
  | group_by(1st)
  | sort_by(1st)
  | map(2nd | [filter(2nd == 1) | map(3rd), filter(2nd == 2) | map(3rd)])

def chosen(selector) =
  (map(.[0]?) | passes(selector)) as $side
  | if $side == 0 then [] else .[$side - 1] end

# Merging a level at a time lets the selector shut out whole folders.
def merged(selector, levels) =
  (1st | 1st.depth + 1) as $depth
  | map(rest)
  | aligned(names_below_root | .[$depth - 1])
  | flat_map(
    chosen(selector) as $winner
    | if ($winner | empty) or ($winner | 1st | is_folder | not) or $depth == levels then $winner
    else
      [
        $winner | take(1),
        map(if .[0]? | is_folder then id else $winner | take(1) end) | merged(selector, levels)
      ]
      | concat
    end
  )

def first_wins = if 1st == null then 2 else 1 end

# The union of trees, under the first root. The selector -c decides between entries of one name;
# without it, the first wins. With -1, only the top level is merged.
module merge '[-1] [-c selector] fs fs [fs...] -> fs' =
  id as $trees
  | ($options.c? | default(&first_wins)) as $selector
  | (if $options."1"? == true then 1 else null end) as $levels
  | &(
    id as $gate
    | $trees
    | map(listing)
    | 1st as $first
    | rest
    | fold($first, [$first | take(1), merged($selector, $levels)] | concat)
    | map(under($first | 1st.path))
    | prune(passes($gate))
  )

# For each operator, the side that stays when only A has the entry, when only B has, and when both have.
def operators = {
  clear: [0, 0, 0], A: [1, 0, 1], B: [0, 2, 2], AxorB: [1, 2, 0],
  AoverB: [1, 2, 1], BoverA: [1, 2, 2], AinB: [0, 0, 1], BinA: [0, 0, 2],
  AoutB: [1, 0, 0], BoutA: [0, 2, 0], AatopB: [0, 2, 1], BatopA: [1, 0, 2],
}

# With -d, a folder that would be left out stays, so that what is in it can be compared.
def or_folder(keeps_folders) =
  if 2nd != 0 or keeps_folders != true then 2nd
  elif 1st | 1st | is_folder then 1
  elif 1st | 2nd | is_folder then 2
  else 0
  end

# A selector from a compositing operator, such as AoverB.
module compose '[-d] string -> selector' =
  1st as $name
  | operators.[$name]? as $sides
  | if $sides == null then error("unknown operator $name: try AoverB, AinB, AoutB, AatopB or AxorB")
  else
    &(
      [id, $sides.[if 2nd == null then 0 elif 1st == null then 1 else 2 end]]
      | or_folder($options.d?)
    )
  end

# Selects the entry that was modified last. With -d, a folder is preferred to a file.
module newer '[-d] -> selector' = &(
  if 1st == null or 2nd == null then first_wins
  elif $options.d? == true and (1st | is_folder) != (2nd | is_folder) then
    if 1st | is_folder then 1 else 2 end
  elif 2nd.modified > 1st.modified then 2
  else 1
  end
)

# Copies the tree into a folder. With -v, each path goes to standard error.
module write '[-v] fs string -> status' =
  2nd as $root
  | 1st
  | listing
  # The whole tree is listed first, since the copy may lie inside it.
  | reverse
  | reverse
  | map(
    under($root)
    | if $options.v? == true then ("${.path}\n" | write_to(2); id) end
    | if is_folder then mkdir(.path, {parents: true})
    elif .type == "link" then
      .path as $path | .source | readlink as $target | [try(rm($path)), symlink($target, $path)]
    else cp(.source, .path)
    end
  )
  | succeed

# ---- Listings

# Flattens a tree.
module entries 'fs -> entries' = 1st | listing

# Keeps the entries that pass, whether or not their folders do.
module select 'entries gate -> entries' = 2nd as $gate | 1st | filter(passes($gate))

# One path a line.
module print 'entries -> fd' = 1st | map("${.path}\n") | stream

# The total size in bytes. A folder counts for nothing.
module size 'entries -> fd' = ["${1st | filter(is_folder | not) | map(.size) | sum}\n"] | stream

def permissions = (if is_folder then "d" elif .type == "link" then "l" else "-" end) ++ .mode

# A long listing: mode, owner, group, size, time and path. With -u the time is that of the last
# access. Linux does not record who last wrote a file, so -m changes nothing.
module ls '[-um] entries -> fd' =
  1st
  | map(
    (.source | lstat) as $file
    | (if $options.u? == true then $file.accessed else .modified end | strftime("%F %R")) as $time
    | "${permissions} ${$file.user} ${$file.group} ${.size} $time ${.path}\n"
  )
  | stream

# ---- Commands. In them `$file` is the path; with -p or -P, the entry's details are set as well.

# Runs a script on a list of entries, with `input` as its standard input.
def on_files(script, options, input) =
  map(.path) as $paths
  | (
    if options.p? != true and options.P? != true then []
    else
      1st as $entry
      | 1st.source
      | lstat
      | ["name=${$entry.name}", "mode=${permissions}", "length=${.size}", "uid=${.user}", "gid=${.group}",
        "mtime=${.modified | to_epoch | . // 1}", "atime=${.accessed | to_epoch | . // 1}"]
    end
  ) as $details
  | input
  | $(env "file=${$paths | join(" ")}" $@details sh -c ${script} sh $@paths)
  | write_to(1)

# Runs the command for each entry, or for each -n of them, and the command -t at the end.
module exec '[-pP] [-n string] [-t cmd] entries cmd -> status' =
  (2nd | shell_script("file")) as $script
  | 1st
  | chunks($options.n? | default("1") | num)
  | map(on_files($script, $options, ""))
  | if $options.t? == null then succeed
  else (len | succeed; [] | on_files($options.t | shell_script("file"), {}, ""))
  end

# Runs the command on the content of each file, or with -1 once on all of it.
module pipe '[-1pP] fs cmd -> status' =
  (2nd | shell_script("file")) as $script
  | 1st
  | listing
  | filter(.type == "file")
  | if $options."1"? == true then map(.source<) | stream | $(sh -c $script) | write_to(1)
  else map([id] | on_files($script, $options, 1st.source<)) | succeed
  end

# ---- Gates

# Passes if the command succeeds.
module query '[-pP] cmd -> gate' =
  (1st | shell_script("file")) as $script | &(status([id] | on_files($script, $options, "")) == 0)

# Tests the last name against a glob, or with -r searches it for a regular expression. With -a
# the whole path is tested.
module match '[-ar] string -> gate' =
  1st as $pattern
  | (if $options.a? == true then "path" else "name" end) as $key
  | if $options.r? == true then re($pattern) as $expression | &(.[$key] | matches($expression))
  else &(.[$key] | matches_glob($pattern))
  end

# Passes entries at most that far below the root.
module depth 'string -> gate' = (1st | num) as $depth | &(.depth <= $depth)

# From one clause of a mode, pairs of a place in `permissions` and whether it must be set.
def demands =
  id as $clause
  | captures(re('^([ugoa]*)([-+=])([drwx]*)$'))
  | if empty then error("bad mode $clause: write it as for chmod, such as u+x, go-w, -d or 644") end
  | (if 2nd == "" or (2nd | matches("a")) then "ugo" else 2nd end) as $classes
  | 3rd as $sign
  | 4th as $letters
  | range(10)
  | filter(. == 0 or (" uuugggooo".[.] as $class | $classes | matches($class)))
  | map([id, "drwxrwxrwx".[.] as $letter | $letters | matches($letter)])
  | filter(2nd or $sign == "=" and 1st > 0)
  | map([1st, 2nd and $sign != "-"])

def octal_demands =
  chars
  | take_last(3)
  | map(num)
  | flat_map([. // 4, . // 2 % 2, . % 2])
  | enumerate
  | map([1st + 1, 2nd == 1])

# Tests the mode, written as for chmod; `d` is the mark of a folder.
module mode 'string -> gate' =
  (
    1st
    | if matches(re('^0?[0-7]{3}$')) then octal_demands else split(",") | flat_map(demands) end
  ) as $demands
  | &(permissions as $mode | $demands | all(2nd == ($mode.[1st] | matches(any_of("drwxst")))))

def is_prefix = 1st == 2nd.[:1st | len]

# Passes these subtrees and the folders above them; with -x, everything but the subtrees.
module path '[-x] string [string...] -> gate' =
  map(names) as $paths
  | &(
    (.path | names) as $own
    | if $options.x? == true then $paths | any([id, $own] | is_prefix) | not
    else $paths | any(([id, $own] | is_prefix) or ([$own, id] | is_prefix))
    end
  )

module not 'gate -> gate' = 1st as $gate | &(passes($gate) | not)

def all_pass(gates) = (gates | empty) or passes(gates | 1st) and (
  (gates | rest) as $others
  | all_pass($others)
)
def any_passes(gates) = (gates | empty | not) and (passes(gates | 1st) or (
  (gates | rest) as $others
  | any_passes($others)
))

module and 'gate gate [gate...] -> gate' = id as $gates | &all_pass($gates)

module or 'gate gate [gate...] -> gate' = id as $gates | &any_passes($gates)
