// Command gendocs rewrites the rule reference at the end of the lint's manual page.
package main

import (
	"log"
	"os"
	"strings"

	"github.com/pgcharter/pgcharter/internal/lint/report"
)

const marker = "<!-- The rest is written by go generate ./internal/lint, from internal/lint/rules. -->\n\n"

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: gendocs PAGE")
	}
	page, err := os.ReadFile(os.Args[1])
	if err != nil {
		log.Fatal(err)
	}
	byHand, _, found := strings.Cut(string(page), marker)
	if !found {
		log.Fatal("the page lacks the line " + marker)
	}
	if err := os.WriteFile(os.Args[1], []byte(byHand+marker+report.Reference()), 0o666); err != nil {
		log.Fatal(err)
	}
}
