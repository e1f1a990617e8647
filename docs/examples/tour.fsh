#!/usr/bin/env fsh
# A tour of fsh. It reads no input and writes no file, so it runs from any folder.

def heading(title) = "\n== ${title} =="

heading("Pipelines carry lists, not only bytes")
"the cat saw the dog and the dog saw the bird"
  | words | tally | sort_by(-2nd) | take(3)

heading("Formats become records")
let sales = "city,item,price\nOslo,tea,4\nLima,tea,3\nOslo,cake,6\nLima,soup,5\nOslo,soup,7\n"
$sales
  | from_csv
  | group_by(.city)
  | map({city: 1st, orders: 2nd | len, total: 2nd | map(.price | num) | sum})
  | to_jsonl

heading("One stream fans out, to commands and programs at once")
range(1, 100001) | {
  lines: $(wc -l) | num,
  last: $(tail -n 1) | num,
  sum: sum
}

heading("Labels route values, and a failure stays in its component")
["12", "twelve", "30"] | map(try(num) | case("half is ${. / 2}", "not a number"))

heading("Lists may be endless, and integers are of any size")
def fibonacci = [0, 1] | iterate([2nd, add]) | map(1st)
fibonacci | take(10) | join(" ")
fibonacci | drop(300) | 1st

heading("Programs are rewritten before they run")
rewrite map(?f) | map(?g) | [sum, len] | 1st
rewrite lines | sort | take(10)

heading("The same laws prove that two programs are equal")
prove map(?f) | reverse === reverse | map(?f)
