# Laws of Unix commands, for `load unix`.
#
# Proofs go by the definitions of the commands. These rules are here to shorten a canonical form,
# which stays a pipeline of commands.
#
# Rules that share a name assume the same, since a proof knows them by name.
#
# In a command, `$name` is any one word that is not an option. grep treats its input as binary if it
# has a NUL, or a byte that is invalid in the locale, so the laws of grep assume text. A proof says
# what it assumes. The optimizer leaves all these laws alone; `rewrite` and `prove` use them.

pure cat '[file...]'
pure tac '[file...]'
pure rev '[file...]'
pure sort '[-bdfghinrsuMV] [-k key] [-t separator] [file...]'
pure uniq '[-cdiu] [-f fields] [-s characters] [-w characters] [file]'
pure grep '[-abchilnoqsvwxEFG] [-m count] [-A lines] [-B lines] [-C lines] pattern [file...]'
pure grep '[-abchilnoqsvwxEFG] [-e pattern] [file...]'
pure head '[-0123456789] [-c bytes] [-n lines] [file...]'
pure tail '[-0123456789] [-c bytes] [-n lines] [file...]'
pure wc '[-clmw] [file...]'
pure cut '[-s] [-b list] [-c list] [-d delimiter] [-f list] [file...]'
pure tr '[-cds] set [set]'

# Without its cat, a command may find a file where it had a pipe. Some commands can tell: wc, when it
# prints several counts, takes the width of its columns from the size of the file.
rule needless_cat: $(cat) | ?next => ?next when
  runs(?next, "cat", "cut", "grep", "head", "rev", "sort", "tac", "tail", "tr", "uniq")
rule needless_cat: $(cat $file) | ?next => $file< | ?next when
  runs(?next, "cat", "cut", "grep", "head", "rev", "sort", "tac", "tail", "tr", "uniq")
rule needless_cat: $(cat | wc -c) => $(wc -c)
rule needless_cat: $(cat | wc -l) => $(wc -l)
rule needless_cat: $(cat | wc -m) => $(wc -m)
rule needless_cat: $(cat | wc -w) => $(wc -w)
rule needless_cat: $(cat $file | wc -c) => $file< | $(wc -c)
rule needless_cat: $(cat $file | wc -l) => $file< | $(wc -l)
rule needless_cat: $(cat $file | wc -m) => $file< | $(wc -m)
rule needless_cat: $(cat $file | wc -w) => $file< | $(wc -w)
rule needless_cat: ?previous | $(cat) => ?previous when command(?previous)

# A file is as good as standard input, to a command that does not print its name.
rule file_operand: $(sort $file) => $file< | $(sort)
rule file_operand: $(head -n $lines $file) => $file< | $(head -n $lines)

# Other locales may rank two different lines as equal. Then `sort -u` drops one where `uniq` would
# not, and the order of the two depends on the input.
rule sort_unique: $(sort | uniq) => $(sort -u) when bytewise_locale()
rule sort_unique: $(sort -r | uniq) => $(sort -ru) when bytewise_locale()
rule sort_unique_in_c: $(LC_ALL=C sort | LC_ALL=C uniq) => $(LC_ALL=C sort -u)

# Twice is as good as once.
rule sort_again: $(sort | sort) => $(sort)

# Drop lines before working on them.
rule grep_before_sort: $(sort | grep $pattern) => $(grep $pattern | sort) when assuming("the input is text")
rule grep_before_sort: $(sort | grep -v $pattern) => $(grep -v $pattern | sort) when
  assuming("the input is text")
rule grep_before_sort: $(sort -r | grep $pattern) => $(grep $pattern | sort -r) when
  assuming("the input is text")
rule grep_before_sort: $(sort -n | grep $pattern) => $(grep $pattern | sort -n) when
  assuming("the input is text")

rule grep_count: $(grep $pattern | wc -l) => $(grep -c $pattern) when assuming("the input is text")
# For the empty pattern, `grep -cv` stops before it prints its count.
rule grep_count: $(grep -v $pattern | wc -l) => $(grep -cv $pattern) when
  assuming("the input is text") and filled($pattern)

# mawk writes a larger count with an exponent.
rule awk_count: len | awk_text => len | str when assuming("there are fewer than 2^31 lines")
