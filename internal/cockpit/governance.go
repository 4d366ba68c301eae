package cockpit

import (
	"slices"

	"github.com/pgcharter/pgcharter/gen"
)

func hasAgencies(v *visit) (bool, error) { return ask[bool](v, "has_agencies") }

type governance struct {
	Agencies   []gen.CharterAgency
	Expiring   list[gen.CharterExpiringSoon]
	Owners     list[gen.CharterEffectiveOwner]
	Exceptions list[gen.CharterException]
	Issues     list[issueGroup]
	IsSpeaker  bool
}

// issueGroup is open issues that differ only in their scope or, if there are several Objects, in their object.
type issueGroup struct {
	Severity, ObjectType, ObjectRef string
	Objects                         int
	Summary                         string // empty for want of an owner
	Scopes                          []string
}

// Agency is an agency's name.
func (g governance) Agency(code string) string {
	for _, a := range g.Agencies {
		if a.GovCode == code {
			return a.Name
		}
	}
	return code
}

func governancePage(v *visit) (_ view, err error) {
	const path = "/governance"
	var g governance
	if g.Agencies, err = v.q.ListAgencies(v.Context()); err != nil {
		return view{}, err
	} else if len(g.Agencies) == 0 {
		return view{}, errNotFound
	}
	g.IsSpeaker = slices.ContainsFunc(g.Agencies, func(a gen.CharterAgency) bool { return slices.Contains(a.Speakers, v.Principal) })

	if g.Expiring, err = queryPage[gen.CharterExpiringSoon](v, path, "expiring"); err != nil {
		return view{}, err
	}
	if g.Owners, err = queryPage[gen.CharterEffectiveOwner](v, path, "owners"); err != nil {
		return view{}, err
	}
	if g.Exceptions, err = queryPage[gen.CharterException](v, path, "exceptions"); err != nil {
		return view{}, err
	}
	g.Issues, err = queryPage[issueGroup](v, path, "issues")
	return view{"governance", "Governance", g}, err
}
