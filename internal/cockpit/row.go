package cockpit

import (
	"encoding/csv"
	"encoding/json"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5/pgtype"

	"github.com/pgcharter/pgcharter/internal/nullable"
)

// keyedTable is a governed table, with the columns that name one of its rows.
type keyedTable struct {
	Resource     string
	KeyColumns   []string
	KeepsHistory bool
}

// askedRow gives the table in the address and, if there is one, the key of a row. The parts of a key are separated by commas.
func (v *visit) askedRow(tables []keyedTable) (resource string, key []byte, err error) {
	i := slices.IndexFunc(tables, func(t keyedTable) bool { return t.Resource == v.Asked("table") })
	if i < 0 {
		return "", nil, inputError("There is no answer: choose a table from the list.")
	}
	table, parts := tables[i], []string{v.Asked("key")}
	if parts[0] == "" {
		return table.Resource, nil, nil
	}
	switch len(table.KeyColumns) {
	case 0:
		return "", nil, inputError("There is no answer: " + tableName(table.Resource) + " has no key to name a row by.")
	case 1:
	default:
		reader := csv.NewReader(strings.NewReader(parts[0]))
		reader.TrimLeadingSpace, reader.FieldsPerRecord = true, len(table.KeyColumns)
		if parts, err = reader.Read(); err != nil {
			return "", nil, inputError("There is no answer: write the key as " + strings.Join(table.KeyColumns, ", ") + ", with quotes around a part that has a comma.")
		}
	}
	values := map[string]string{}
	for i, column := range table.KeyColumns {
		values[column] = parts[i]
	}
	key, err = json.Marshal(values)
	return table.Resource, key, err
}

// pastChange is one recorded insert, update or delete.
type pastChange struct {
	Operation                string
	ChangedAt                pgtype.Timestamptz
	Login                    string
	PrincipalID, RequestCode *string
	Names                    names `db:"-"`
	Fields                   []struct {
		Name     string
		Old, New *string
	}
}

// tableChoice is what the template "table choice" needs.
type tableChoice struct{ Tables []keyedTable }

type rowStory struct {
	tableChoice
	HasChanges, HasEntry bool // whether each could be asked for
	Changes              list[pastChange]
	Entries              list[entry]
}

// Usual is the table that is chosen until the person chooses one: the first that keeps history.
func (s tableChoice) Usual() string {
	if i := slices.IndexFunc(s.Tables, func(t keyedTable) bool { return t.KeepsHistory }); i >= 0 {
		return s.Tables[i].Resource
	}
	return ""
}

func rowPage(v *visit) (_ view, err error) {
	var shown rowStory
	if shown.Tables, err = query[keyedTable](v, "tables"); err != nil || v.Asked("key") == "" {
		return view{"row story", "A row's history", shown}, err
	}
	var (
		resource string
		key      []byte
	)
	shown.HasEntry, err = v.try(func() (err error) {
		if resource, key, err = v.askedRow(shown.Tables); err == nil {
			shown.Entries, err = queryAnswer[entry](v, "entries", resource, key)
		}
		if err != nil {
			return err
		}
		return v.nameEntries(shown.Entries.Items)
	})
	if shown.HasEntry {
		shown.HasChanges, err = v.try(func() (err error) {
			if shown.Changes, err = queryAnswer[pastChange](v, "changes", resource, key); err != nil {
				return err
			}
			for i := range shown.Changes.Items {
				shown.Changes.Items[i].Names = v.Names
			}
			return learnNamesIn(v, shown.Changes.Items, func(c pastChange) []string { return []string{nullable.Text(c.PrincipalID)} })
		})
	}
	return view{"row story", "A row's history", shown}, err
}
