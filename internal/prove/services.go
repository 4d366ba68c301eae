package prove

import (
	"context"
	"fmt"
	"slices"

	"github.com/pgcharter/pgcharter/internal/catalog"
	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// proveServices tries each service on a table, also one that its entry does not list.
func (p *prover) proveServices(ctx context.Context, t *table) error {
	for _, service := range p.charter.Services {
		subject, rights := Subject{"service", service.Role}, &charter.ServiceTable{}
		if i := slices.IndexFunc(service.Tables, func(s charter.ServiceTable) bool { return s.Name == t.Name }); i >= 0 {
			rights = &service.Tables[i]
		}
		has := map[Verb]bool{View: rights.Read, Insert: rights.Create, Update: rights.Update, Delete: rights.Delete}

		var verbs []Verb
		for _, verb := range statementVerbs {
			id := CellID{t.String(), subject, verb, AnyRow}
			switch reason := p.login.cannotBecome(service.Role); {
			case reason != "":
				p.tally.record(id, leftOpen(reason))
			case !has[verb]:
				if err := p.checkShut(ctx, id, t.Name, someColumn(t.found)); err != nil {
					return err
				}
			case verb != Insert && !rights.Read:
				p.tally.record(id, leftOpen("a service that cannot read cannot name one row to "+string(verb)))
			default:
				verbs = append(verbs, verb)
			}
		}
		if len(verbs) == 0 {
			continue
		}
		if err := p.proveSubject(ctx, t, subject, verbs, []*actor{{subject: subject, service: rights}}); err != nil {
			return err
		}
	}
	return nil
}

func someColumn(found *catalog.Table) string {
	for _, column := range found.Columns {
		if !column.IsComputed {
			return column.Name
		}
	}
	return ""
}

// notUpdatable are the answers of a view that Postgres cannot write through, which come before any check of privileges.
var notUpdatable = []string{"55000", "0A000"}

// checkShut checks that a role has no privilege for a verb. It needs no rows.
func (p *prover) checkShut(ctx context.Context, id CellID, relation sqltext.Name, column string) error {
	err := p.as(ctx, id.Subject.Name, func() error {
		return p.exec(ctx, render("bare "+string(id.Verb), rowStatement{Table: relation, Column: column}))
	})
	switch refused := refusal(err); {
	case err == nil:
		p.tally.record(id, disagreed(fmt.Sprintf("%s runs a bare %s on %s: the charter denies it (42501), and the database allows it",
			id.Subject, id.Verb, relation)))
	case refused == nil:
		return err
	case outcome(refused.Code) == denied && refused.Where == "", id.Case == ViaView && slices.Contains(notUpdatable, refused.Code):
		p.tally.record(id, agreed)
	default:
		p.tally.record(id, leftOpen("the statement gave "+describeError(refused)))
	}
	return nil
}

func (p *prover) as(ctx context.Context, role string, do func() error) error {
	return p.undoing(ctx, func() error {
		if err := p.become(ctx, role); err != nil {
			return err
		}
		return do()
	})
}
