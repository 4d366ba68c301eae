package charter

import "github.com/pgcharter/pgcharter/internal/diag"

// Observer is a read-only database role with one redacted view per table.
type Observer struct {
	Role     string
	Pos      diag.Pos
	Tables   []ObservedTable
	Kit      []Word // the kit's own observer views: requests, votes, ownership, log
	Directus DirectusProfile
}

// ObservedTable classifies the columns of one table for one observer. The table need not be governed.
type ObservedTable struct {
	Ref
	Visible  []Word // in the file's order
	Redacted []Word
	Where    Word // a SQL condition on the table's columns, or absent
	View     Word // the view's name, or absent for the default
}

// Service is a database role with whole-table rights.
type Service struct {
	Role     string
	Pos      diag.Pos
	Tables   []ServiceTable
	Directus DirectusProfile
}

// ServiceTable is what a service may do to one governed table.
type ServiceTable struct {
	Ref
	Create, Read, Update, Delete bool
}

// DirectusProfile names an observer or a service in Directus. Empty names take the defaults.
type DirectusProfile struct {
	Role      string
	Policy    string
	AppAccess bool
}
