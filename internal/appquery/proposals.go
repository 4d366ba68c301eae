package appquery

import (
	"slices"

	"github.com/pgcharter/pgcharter/internal/charter"
)

// proposals is what the propose queries of a gated table need.
type proposals struct {
	Reason, IdempotencyKey string // parameter names that no column has
	MayDelete              bool
	Gated                  []gatedColumn // each gets a query of its own
}

type gatedColumn struct {
	GoName string
	Only   []column
}

func (t table) proposals(takenParameters map[string]bool) *proposals {
	names := t.Approval.GatedColumns()
	if t.Lifecycle != nil && slices.ContainsFunc(t.Lifecycle.Transitions, func(move charter.Transition) bool { return move.Approval != nil }) {
		names = append(names, t.Lifecycle.Column.Text)
	}
	if len(names) == 0 && t.Approval.Insert == nil && t.Approval.Update == nil && t.Approval.Delete == nil {
		return nil
	}

	p := &proposals{
		Reason:         parameterName("proposal_reason", takenParameters),
		IdempotencyKey: parameterName("idempotency_key", takenParameters),
		MayDelete:      t.MayDelete || t.Approval.Delete != nil,
	}
	taken := map[string]bool{}
	for _, c := range t.Updates {
		if slices.Contains(names, c.Name) {
			p.Gated = append(p.Gated, gatedColumn{unique(camelCase(c.Name), "Column", taken), []column{c}})
		}
	}
	return p
}
