package report

import (
	"cmp"
	"context"
	"slices"

	"github.com/pgcharter/pgcharter/gen"
	"github.com/pgcharter/pgcharter/internal/nullable"
)

func (d *Database) readOwners(ctx context.Context, kit *gen.Queries) error {
	owners, err := kit.ListEffectiveOwners(ctx)
	if err != nil {
		return err
	}
	s := Section{
		ID: "owners", Title: "Owners",
		Note:    "The agency that answers for each responsibility of an object. It still does while a delegate acts for it.",
		Columns: []string{"Object", "Type", "Code", "Responsibility", "Owner", "Since", "Delegate", "Delegated until"},
	}
	for _, o := range owners {
		s.add(o.ObjectRef, o.ObjectType, o.CatalogCode, o.Scope, o.OwnerGovCode, day(o.OwnerSince), nullable.Text(o.DelegateGovCode), day(o.DelegatedUntil))
	}
	d.sections = append(d.sections, s)

	delegations, err := kit.ListDelegations(ctx)
	for _, delegation := range delegations {
		if delegation.IsLive {
			d.noteEnding(delegation.ExpiresAt, "delegated authority", delegation.Scope+" of "+delegation.ObjectRef, delegation.DelegateGovCode)
		}
	}
	return err
}

func (d *Database) readGaps(ctx context.Context, kit *gen.Queries) error {
	gaps, err := kit.ListOwnerGaps(ctx)
	s := Section{
		ID: "gaps", Title: "Without an owner",
		Note:    "Responsibilities that no agency answers for. pgcharter's own tables, and each role and permission, are objects too.",
		Columns: []string{"Object", "Type", "Responsibilities"},
	}
	for i, gap := range gaps { // ordered by object
		if i == 0 || gap.CatalogCode != gaps[i-1].CatalogCode {
			s.add(gap.ObjectRef, gap.ObjectType, "")
		}
		unowned := &s.Rows[len(s.Rows)-1][2]
		*unowned = list(*unowned, gap.Scope+when(gap.ExceptionID != nil, " (waived)"))
	}
	slices.SortStableFunc(s.Rows, func(a, b []string) int { return cmp.Compare(b[1], a[1]) }) // tables before roles and permissions
	d.sections = append(d.sections, s)
	return err
}

func (d *Database) readExceptions(ctx context.Context, kit *gen.Queries) error {
	exceptions, err := kit.ListExceptions(ctx)
	s := Section{
		ID: "exceptions", Title: "Exceptions", Note: "Approved departures from the rules that are live now.",
		Columns: []string{"Object", "Responsibility", "Risk", "Owner", "Reason", "Replacement plan", "Request", "Expires"},
	}
	for _, e := range exceptions {
		if e.Status != "live" {
			continue
		}
		s.add(e.ObjectRef, e.Scope, e.Risk, e.AccountableOwner, e.Reason, e.ReplacementPlan, e.RequestCode, day(e.ExpiresAt))
		d.noteEnding(e.ExpiresAt, "exception", e.Scope+" of "+e.ObjectRef, e.AccountableOwner)
		if e.NextReviewAt.Time.Before(e.ExpiresAt.Time) {
			d.noteEnding(e.NextReviewAt, "review of an exception", e.Scope+" of "+e.ObjectRef, e.AccountableOwner)
		}
	}
	d.sections = append(d.sections, s)
	return err
}
