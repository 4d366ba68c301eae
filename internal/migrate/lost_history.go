package migrate

import (
	"context"
	_ "embed"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/pgcharter/pgcharter/internal/extension"
	"github.com/pgcharter/pgcharter/internal/kitversion"
)

var (
	//go:embed sql/revision.sql
	revisionSQL string
	//go:embed sql/restore_history.sql
	restoreHistorySQL string

	generatedFile = regexp.MustCompile(`^\d+_(?:pgcharter_kit_v(\d+)|charter_r(\d+)|squashed)\.sql$`)
)

// checkHistoryKept refuses a database that has no history, though the kit shows that it has applied some of the folder.
func (s *session) checkHistoryKept(ctx context.Context) error {
	if s.history.Count(Pending) < len(s.history) {
		return nil
	}
	kit, err := kitversion.Read(s.db.QueryRowContext(ctx, kitversion.Query))
	if err != nil || kit == 0 {
		return err
	}
	revision := 0
	_ = s.db.QueryRowContext(ctx, revisionSQL).Scan(&revision) // only the owner may read it, and the kit's version still tells

	last := -1
	for i, migration := range s.history {
		if s.shows(migration.File, kit, revision) {
			last = i
		}
	}
	// Another run may have started since the history was read.
	if applied, err := appliedVersions(ctx, s.db, s.store); err != nil || len(applied) > 0 || last < 0 {
		return err
	}
	versions := []string{"0"}
	for _, migration := range s.history[:last+1] {
		versions = append(versions, strconv.FormatInt(migration.Version, 10))
	}
	return fmt.Errorf("%w: the kit is there, but the table %s is missing or empty, so every migration would run again; "+
		"if it is in another schema, put that on the search path; otherwise restore it from a backup, or run this, which marks "+
		"the files up to %s as applied (add the versions of any later ones that are):\n%s",
		ErrOutOfStep, s.store.Tablename(), s.history[last].File, strings.TrimSpace(fmt.Sprintf(restoreHistorySQL, strings.Join(versions, ", "))))
}

// shows reports whether a kit at that version and revision must have come from a file of the folder.
func (s *session) shows(file string, kit, revision int) bool {
	match := generatedFile.FindStringSubmatch(file)
	if match == nil {
		return false
	}
	number, _ := strconv.Atoi(match[1] + match[2]) // digits, or none for a squash
	if match[1] == "" {
		return max(number, 1) <= revision
	}
	text, _ := s.folder.text(file) // goose reports a file that cannot be read
	// CREATE EXTENSION may have come before the folder.
	return number <= kit && (revision > 0 || extension.Inline(text) == text)
}
