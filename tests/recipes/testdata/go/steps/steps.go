// Package steps answers the test's steps; see recipes_test.go.
package steps

import (
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"
)

// Run prints a line for each argument after the URL.
func Run(titles func(user string) ([]string, error), setStatus func(user string, id int64, status, reason string) (string, error)) {
	for _, step := range os.Args[2:] {
		var answer string
		var err error
		if words := strings.Split(step, "|"); words[0] == "titles" {
			var found []string
			found, err = titles(words[1])
			answer = strings.Join(found, ",")
		} else {
			id, _ := strconv.ParseInt(words[2], 10, 64)
			answer, err = setStatus(words[1], id, words[3], words[4])
		}

		var refusal interface{ SQLState() string }
		if errors.As(err, &refusal) {
			answer = refusal.SQLState()
		} else if err != nil {
			panic(err)
		}
		fmt.Println(answer)
	}
}
