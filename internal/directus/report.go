package directus

import "slices"

// Report is the outcome of comparing Directus with the charter.
type Report struct {
	Version string `json:"directus_version"`
	// Changes are the differences in what pgcharter owns, which Apply mends.
	Changes []Change `json:"changes"`
	// Conflicts stop Apply: each is a name that something else in Directus has.
	Conflicts []string `json:"conflicts"`
	// Findings are access beyond the charter that comes from what pgcharter does not own, so only a person can mend it.
	Findings []string `json:"findings"`
	// LeftOut is what SQL allows and Directus will not.
	LeftOut []Omission `json:"left_out"`
	Notes   []string   `json:"notes"`
}

// Change is one object that is not as the charter says.
type Change struct {
	State   State  `json:"state"`
	Kind    string `json:"kind"` // binding, role, policy, permission, collection, user or link
	Subject string `json:"subject"`
	Detail  string `json:"detail,omitempty"`
}

// State says what is wrong with an object.
type State string

// Apply adds what is Missing, rewrites what Differs, and removes the rest.
const (
	Missing   State = "missing"
	Differs   State = "differs"
	Extra     State = "extra"
	Duplicate State = "duplicate"
	Public    State = "public"
)

// Omission is one thing that Directus cannot express, and the policies that lack it.
type Omission struct {
	What     string   `json:"what"`
	Policies []string `json:"policies"`
}

// IsClean reports whether Directus gives what the charter does, as far as it can, and no more.
func (r Report) IsClean() bool { return len(r.Changes)+len(r.Conflicts)+len(r.Findings) == 0 }

// newReport has no nil lists, which JSON would show as null.
func newReport() Report {
	return Report{Changes: []Change{}, Conflicts: []string{}, Findings: []string{}, LeftOut: []Omission{}, Notes: []string{}}
}

func (r *Report) leaveOut(what, policy string) {
	i := slices.IndexFunc(r.LeftOut, func(o Omission) bool { return o.What == what })
	if i < 0 {
		r.LeftOut = append(r.LeftOut, Omission{What: what, Policies: []string{}})
		i = len(r.LeftOut) - 1
	}
	if policy != "" {
		r.LeftOut[i].Policies = append(r.LeftOut[i].Policies, policy)
	}
}
