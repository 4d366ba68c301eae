package kitbuild

import (
	"errors"
	"fmt"
	"io/fs"
	"regexp"
	"slices"
	"strings"
)

// The headings of an upgrade's built blocks. Released upgrades are read back by them, so they never change.
const (
	replacedHeading = "New and changed functions and views"
	droppedHeading  = "Functions and views that are gone"
	grantsHeading   = "The interface"
	closingHeading  = "What every version ends with"
)

// divider splits a hand-written file into what runs before the functions and views change, and what after.
const divider = "-- functions and views\n"

// upgrade is a migration from one version to the next.
type upgrade struct {
	ByHand   string // the state's digest
	Up, Down direction
}

type direction struct {
	Name       string // up or down
	Version    int    // of the migration
	From       int
	Blocks     []File
	LastBlocks []File // after the old grants are revoked
}

func handWrittenPath(version int, name string) string {
	return fmt.Sprintf("upgrades/%05d.%s.sql", version, name)
}

func hasHandWritten(sql fs.FS, version int) bool {
	found, _ := fs.Glob(sql, handWrittenPath(version, "*")) // fails only on a malformed pattern
	return len(found) > 0
}

func newUpgrade(sql fs.FS, version int, old, current state) (upgrade, error) {
	needsHand := old.byHand != current.byHand || hasHandWritten(sql, version)
	up, upErr := newDirection(sql, direction{Name: "up", Version: version, From: version - 1}, old, current, needsHand)
	down, downErr := newDirection(sql, direction{Name: "down", Version: version, From: version}, current, old, needsHand)
	return upgrade{ByHand: current.byHand, Up: up, Down: down}, errors.Join(upErr, downErr)
}

func newDirection(sql fs.FS, d direction, from, to state, needsHand bool) (direction, error) {
	path := handWrittenPath(d.Version, d.Name)
	text, err := readText(sql, path)
	if errors.Is(err, fs.ErrNotExist) && needsHand {
		return d, fmt.Errorf("version %d changes more than functions, views and grants, so write sql/%s; docs/releasing.md says how", d.Version, path)
	} else if err != nil && needsHand {
		return d, err
	}
	before, after, _ := strings.Cut(text, divider)
	replace, drop := to.changesFrom(from)

	d.Blocks = blocks(File{path, before}, statements(replacedHeading, replace), statements(droppedHeading, drop), File{path, after})
	d.LastBlocks = blocks(statements(grantsHeading, to.grants), statements(closingHeading, to.closing))
	return d, nil
}

func statements(heading string, list []string) File {
	block := File{Path: heading}
	for _, statement := range list {
		block.SQL += statement + ";\n\n"
	}
	return block
}

// blocks leaves out the empty ones.
func blocks(all ...File) []File {
	var kept []File
	for _, block := range all {
		if sql := strings.TrimSpace(block.SQL); sql != "" {
			kept = append(kept, File{block.Path, sql + "\n"})
		}
	}
	return kept
}

var (
	blockForm  = regexp.MustCompile(`(?ms)^-- ([^\n]*)\n-- \+goose StatementBegin\n(.*?)^-- \+goose StatementEnd$`)
	digestLine = regexp.MustCompile(`(?m)^-- Digest of the source's tables, triggers and rows: (\w+)$`)
)

// releasedState reads the source of the last released version back out of the migrations.
func releasedState(released []string) state {
	s := stateOf(upBlocks(released[0]))
	for _, migration := range released[1:] {
		built := map[string]string{}
		for _, block := range upBlocks(migration) {
			built[block.Path] = block.SQL
		}
		next := stateOf([]File{{SQL: built[replacedHeading] + built[grantsHeading] + built[closingHeading]}})

		s.replaceables = slices.DeleteFunc(s.replaceables, func(r replaceable) bool {
			return strings.Contains(built[droppedHeading], dropStatement(r.name)+";")
		})
		for _, r := range next.replaceables {
			if i := s.index(r.name); i >= 0 {
				s.replaceables[i] = r
			} else {
				s.replaceables = append(s.replaceables, r)
			}
		}
		s.grants, s.closing, s.byHand = next.grants, next.closing, digestLine.FindStringSubmatch(migration)[1]
	}
	return s
}

func upBlocks(migration string) []File {
	up, _, _ := strings.Cut(migration, "\n-- +goose Down\n")
	var found []File
	for _, match := range blockForm.FindAllStringSubmatch(up, -1) {
		found = append(found, File{Path: match[1], SQL: match[2]})
	}
	return found
}
