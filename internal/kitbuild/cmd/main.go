// Command cmd builds the kit's generated files. go generate runs it from the root of the checkout.
package main

import (
	"fmt"
	"os"

	"github.com/pgcharter/pgcharter/internal/kitbuild"
)

func main() {
	if err := kitbuild.Build("."); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}
