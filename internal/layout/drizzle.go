package layout

import (
	"encoding/json"
	"errors"
	"io/fs"
	"path/filepath"
	"slices"
	"time"

	"github.com/pgcharter/pgcharter/internal/atomicfile"
	"github.com/pgcharter/pgcharter/internal/diag"
	"github.com/pgcharter/pgcharter/internal/textfile"
)

const journalName = "meta/_journal.json"

// journal is Drizzle's list of the migrations that it runs.
type journal struct {
	Version string         `json:"version"`
	Dialect string         `json:"dialect"`
	Entries []journalEntry `json:"entries"`

	path string
}

type journalEntry struct {
	Index       int    `json:"idx"`
	Version     string `json:"version"`
	When        int64  `json:"when"` // Drizzle applies what is later than the last that it applied
	Tag         string `json:"tag"`
	Breakpoints bool   `json:"breakpoints"`
}

// readJournal returns nil for a folder that is not Drizzle's.
func readJournal(dir string) (*journal, error) {
	j := &journal{path: filepath.Join(dir, filepath.FromSlash(journalName))}
	text, err := textfile.Read(j.path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil //nolint:nilnil // Most folders have none.
	} else if err != nil {
		return nil, err
	}
	if err := json.Unmarshal([]byte(text), j); err != nil {
		return nil, diag.Problems{{Pos: diag.Pos{File: j.path}, Cause: "not a journal of Drizzle's: " + err.Error(), Fix: "restore it from version control"}}
	}
	return j, nil
}

func (j *journal) scripts() []string {
	names := make([]string, len(j.Entries))
	for i, entry := range j.Entries {
		names[i] = entry.Tag + ".sql"
	}
	return names
}

// add gives the entry no snapshot, since it changes nothing that Drizzle's schema describes.
func (j *journal) add(tag string, now time.Time) (atomicfile.File, error) {
	next := journalEntry{Version: j.Version, When: now.UnixMilli(), Tag: tag, Breakpoints: true}
	for _, entry := range j.Entries {
		next.Index, next.When = max(next.Index, entry.Index+1), max(next.When, entry.When+1)
	}
	j.Entries = append(j.Entries, next)
	return j.file()
}

// replace gives the last entry another script, and takes out the others whose script is gone. The snapshots stay, since
// drizzle-kit chains them to each other.
func (j *journal) replace(tag string, isGone func(script string) bool) (atomicfile.File, error) {
	if len(j.Entries) > 0 {
		j.Entries[len(j.Entries)-1].Tag = tag
	}
	j.Entries = slices.DeleteFunc(j.Entries, func(entry journalEntry) bool { return entry.Tag != tag && isGone(entry.Tag+".sql") })
	return j.file()
}

func (j *journal) file() (atomicfile.File, error) {
	content, err := json.MarshalIndent(j, "", "  ")
	return atomicfile.File{Path: j.path, Content: content}, err
}
