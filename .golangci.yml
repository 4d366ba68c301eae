version: "2"

run:
  timeout: 10m
  allow-parallel-runners: true

linters:
  default: standard # errcheck, govet, ineffassign, staticcheck, unused
  enable:
    - bidichk
    - bodyclose
    - copyloopvar
    - depguard
    - durationcheck
    - errname
    - errorlint
    - exhaustive
    - gocheckcompilerdirectives
    - gocognit
    - gocritic
    - gosec
    - intrange
    - makezero
    - misspell
    - modernize
    - nilerr
    - noctx
    - nolintlint
    - predeclared
    - revive
    - rowserrcheck
    - thelper
    - unconvert
    - unparam
    - usestdlibvars
    - usetesting
    - wastedassign
  settings:
    depguard:
      rules:
        test-only:
          files: ["!$test", "!**/tests/**", "!**/tools/**"]
          deny:
            - pkg: github.com/testcontainers
              desc: must not be linked into the command
            - pkg: github.com/pgcharter/pgcharter/tests
              desc: is for tests only
    errcheck:
      exclude-functions:
        # It checks the error itself, and returns it for a closer look.
        - (*github.com/pgcharter/pgcharter/tests/harness.Conn).Refused
    exhaustive:
      default-signifies-exhaustive: true
    gocognit:
      min-complexity: 30
    gosec:
      # A command-line tool reads, writes and runs the paths that its user names, and the files that
      # it writes are source code for others to read. G104 repeats errcheck.
      excludes: [G104, G204, G301, G304, G306, G702, G703]
    nolintlint:
      require-explanation: true
      require-specific: true
    thelper:
      test: {begin: false}
      benchmark: {begin: false}
      tb: {name: false, begin: false}
  exclusions:
    generated: strict
    presets: [std-error-handling]
    rules:
      - path: _test\.go$
        linters: [gosec]

formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/pgcharter/pgcharter]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
