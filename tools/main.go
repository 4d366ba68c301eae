// Command tools runs a pinned development tool, building it first if need be:
//
//	go run ./tools sqlc generate
//	go run ./tools golangci-lint run
//	go run ./tools goose -version
//
// To change a version: go get -modfile=tools/sqlc.mod -tool github.com/sqlc-dev/sqlc/cmd/sqlc@VERSION
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"

	"github.com/pgcharter/pgcharter/internal/pinned"
)

func main() {
	if err := run(context.Background(), os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func run(ctx context.Context, args []string) error {
	if len(args) == 0 {
		return errors.New("usage: go run ./tools TOOL [ARGUMENT...]")
	}
	root, err := pinned.ModuleRoot()
	if err != nil {
		return err
	}
	path, err := pinned.Path(ctx, root, args[0])
	if err != nil {
		return err
	}
	cmd := exec.CommandContext(ctx, path, args[1:]...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = os.Stdin, os.Stdout, os.Stderr
	return cmd.Run()
}
