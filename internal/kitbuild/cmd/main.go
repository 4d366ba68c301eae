// Command cmd builds the kit's generated files. go generate runs it from the root of the checkout.
// With the argument "freeze", which .ci/freeze gives, it also releases the newest migration.
package main

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/pgcharter/pgcharter/internal/kitbuild"
)

func main() {
	if err := run(strings.Join(os.Args[1:], " ")); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func run(argument string) error {
	switch argument {
	case "":
		return kitbuild.Build(".")
	case "freeze":
		version, err := kitbuild.Freeze(".")
		if err == nil {
			fmt.Printf("Kit version %d is frozen.\n", version)
		}
		return err
	}
	return errors.New("usage: go run ./internal/kitbuild/cmd [freeze]")
}
