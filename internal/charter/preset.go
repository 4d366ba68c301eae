package charter

import (
	_ "embed"

	"github.com/pgcharter/pgcharter/internal/diag"
)

//go:embed preset_org.yaml
var orgPreset string

var presetNames = []string{"org"}

// presetRoles reads a preset afresh, so that the caller may change its roles. They carry no positions:
// the user has no such file to open.
func presetRoles(name string) []Role {
	if name == "" {
		return nil
	}
	r := newReader("preset " + name)
	root, err := parseDocument(r.file, orgPreset)
	if err != nil {
		panic(err)
	}
	roles := r.roles(r.fields(r.valueOf(root, r.file), topKeys)["roles"], nil)
	if err := r.problems.Err(); err != nil {
		panic(err) // The preset is part of the program, and its tests read it.
	}
	for i := range roles {
		roles[i].Pos = diag.Pos{}
		for j := range roles[i].Permissions {
			roles[i].Permissions[j].Pos = diag.Pos{}
		}
	}
	return roles
}
