package main

import (
	"bytes"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

// edit replaces a text that occurs exactly once in a file of the checkout.
type edit struct {
	File string `yaml:"file"`
	Text string `yaml:"text"`
	With string `yaml:"with"`
}

// mutant is one entry of mutants/*.yaml, which list them under their invariants.
type mutant struct {
	edit    `yaml:",inline"`
	Weakens string `yaml:"weakens"`
	// Also takes out a second guard that would make up for the first.
	Also []edit `yaml:"also"`
	// Rebuild compiles the tests again, for an edit that cannot be made to the text of a generated migration.
	Rebuild bool `yaml:"rebuild"`

	invariant string
	name      string // the invariant and the place in its list: AP3.2
}

func (m mutant) edits() []edit { return append([]edit{m.edit}, m.Also...) }

func loadMutants(root string) ([]mutant, error) {
	paths, err := filepath.Glob(filepath.Join(root, "tests", "mutate", "mutants", "*.yaml"))
	if err != nil {
		return nil, err
	}
	byInvariant := map[string][]mutant{}
	for _, path := range paths {
		content, err := os.ReadFile(path)
		if err != nil {
			return nil, err
		}
		decoder := yaml.NewDecoder(bytes.NewReader(content))
		decoder.KnownFields(true)
		var listed map[string][]mutant
		if err := decoder.Decode(&listed); err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		for id, mutants := range listed {
			byInvariant[id] = append(byInvariant[id], mutants...)
		}
	}

	var all []mutant
	for _, id := range slices.SortedFunc(maps.Keys(byInvariant), compareIDs) {
		for i, m := range byInvariant[id] {
			m.invariant, m.name = id, fmt.Sprintf("%s.%d", id, i+1)
			all = append(all, m)
		}
	}
	return all, nil
}

func (m mutant) isNamed(name string) bool {
	group, _ := splitID(m.invariant)
	return slices.Contains([]string{group, m.invariant, m.name}, strings.ToUpper(name))
}

func choose(mutants []mutant, names []string) ([]mutant, error) {
	for _, name := range names {
		if !slices.ContainsFunc(mutants, func(m mutant) bool { return m.isNamed(name) }) {
			return nil, fmt.Errorf("no group, invariant or mutant is called %q; -list shows them", name)
		}
	}
	return slices.DeleteFunc(mutants, func(m mutant) bool { return !slices.ContainsFunc(names, m.isNamed) }), nil
}
