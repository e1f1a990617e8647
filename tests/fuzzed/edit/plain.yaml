# A service
name: 'web'   # short
ref: !Ref Store

ports:
- 80 # http
# secure
- 443
env: {a: 1, "b": [x, y]}
args: [
  "-c", # flag
  run,
]
steps:
    - run: |
        make
        make test
      when:
    - !Job
      id: 2
