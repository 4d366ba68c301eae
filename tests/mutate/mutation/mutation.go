// Package mutation carries a mutant from the mutate command into the tests, which make it to a copy
// of each migrations folder before they apply it.
package mutation

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

const variable = "PGCHARTER_MUTATION"

// What a test prints for the command to read.
const (
	Applied   = "mutation: made to a folder"
	Installed = "mutation: a mutated folder was migrated"
)

// Replacement is made wherever its text is found in the kit's migrations, or else in the others.
type Replacement struct {
	Text, With string
	InKit      bool
}

// Setting is the entry for the tests' environment.
func Setting(replacements []Replacement) string {
	encoded, _ := json.Marshal(replacements) // only strings and booleans
	return variable + "=" + string(encoded)
}

// Folder returns dir or, where a mutant is set and the folder holds all of its texts, a mutated copy
// beside it. The folder itself must go on matching its lock file.
func Folder(dir string) string {
	setting := os.Getenv(variable)
	if setting == "" {
		return dir
	}
	var replacements []Replacement
	must(json.Unmarshal([]byte(setting), &replacements))

	mutated, isMade := dir+".mutated", make([]bool, len(replacements))
	must(os.RemoveAll(mutated))
	must(os.MkdirAll(mutated, 0o750))
	entries, _ := os.ReadDir(dir) // a missing folder is for the caller to meet
	for _, entry := range entries {
		content, err := os.ReadFile(filepath.Join(dir, entry.Name()))
		must(err)
		text := string(content)
		for i, r := range replacements {
			if r.InKit == strings.Contains(entry.Name(), "_pgcharter_kit") && strings.Contains(text, r.Text) {
				text, isMade[i] = strings.ReplaceAll(text, r.Text, r.With), true
			}
		}
		must(os.WriteFile(filepath.Join(mutated, entry.Name()), []byte(text), 0o600))
	}
	if slices.Contains(isMade, false) {
		return dir
	}
	fmt.Println(Applied)
	return mutated
}

// NoteMigrated takes a folder that [Folder] returned, once it has been applied.
func NoteMigrated(folder string) {
	if strings.HasSuffix(folder, ".mutated") {
		fmt.Println(Installed)
	}
}

// must panics, which the command reports as an invalid mutant and never as a kill.
func must(err error) {
	if err != nil {
		panic(err)
	}
}
