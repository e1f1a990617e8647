# The root typeset, `/`. A module's body gets the list of its arguments.
#
# A cmd is the text of a command, and a wfd the number of a descriptor. An argument of type status
# is a program, which its module may run.

newtype cmd string status fd wfd data

# Joins its inputs end to end.
module cat '[fd...] -> fd' = stream

# Writes the data to a file.
module create 'fd string -> status' = 2nd as $path | 1st | >$path

# Gives the string, and a line end unless -n is given.
module echo '[-n] string -> fd' = [1st, if $options.n? == true then "" else "\n" end] | stream

# Gives the value of an environment variable.
module env 'string -> string' =
  1st as $name
  | $env.[$name]?
  | if . == null then error("the environment variable $name is not set") end

# Names a descriptor that fsh was started with.
module fd 'string -> wfd' = 1st | num

# Pipes the data through a command, whose `$*` is the strings. Its exit status is ignored.
module filter 'fd cmd [string...] -> fd' =
  (2nd | shell_script("")) as $script | drop(2) as $words | 1st | $(sh -c $script sh $@words)?

# Runs all at once. The last failure is the result.
module par '[status...] -> status' = run_together

# Makes a command of its text.
module parse 'string -> cmd' = 1st | respace

# Lays a command out over several lines.
module pretty 'cmd -> string' = 1st | pretty

# Copies the data to a numbered descriptor.
module print 'fd string -> status' = (2nd | num) as $descriptor | 1st | write_to($descriptor)

# Gives the content of a file.
module read 'string -> fd' = 1st<

# Gives all the data as one string.
module readall 'fd -> string' = "${1st}"

# Writes out an expression under the declarations in the second block, converted to the type -d.
module rewrite '[-d string] cmd cmd -> cmd' = [1st, 2nd, $options.d?] | expand

def until_success = if len == 1 then 1st | run else try(1st | run, rest | until_success) end

# Runs each in turn and gives the last status. -a stops at a failure, -o at a success.
module seq '[-ao] [status...] -> status' =
  if empty then succeed
  elif $options.a? == true and $options.o? == true then 1st | run
  elif $options.a? == true then map(run) | last
  elif $options.o? == true then until_success
  else [drop_last(1) | map(try(run)), last | run] | 2nd
  end

# Gives the text of a command.
module unparse 'cmd -> string' = 1st

# Gives the reading side of a descriptor.
module w2fd 'wfd -> fd' = read_from(1st)

# Runs it, and gives the message of its failure, or nothing.
module wait 'status -> string' = try(1st | run) | case("", id)
