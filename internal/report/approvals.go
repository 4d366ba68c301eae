package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// gate is one change that happens only by request.
type gate struct {
	verbs                   []string
	change, condition, rule string
}

func gatesOf(t *charter.Table) []gate {
	var gates []gate
	for i, listed := range [][]charter.Gate{t.Approval.Insert, t.Approval.Update, t.Approval.Delete} {
		for _, g := range listed {
			gates = append(gates, gate{[]string{verbs[i+1]}, verbs[i+1], g.When.Text, g.Rule.Text})
		}
	}
	for _, g := range t.Approval.Columns {
		column := gate{[]string{"update"}, "change " + sqltext.Ident(g.Column.Text), g.When.Text, g.Rule.Text}
		if g.OnInsert {
			column.verbs, column.change = append(column.verbs, "insert"), column.change+", or insert other than its default"
		}
		gates = append(gates, column)
	}
	if t.Lifecycle != nil {
		for _, move := range t.Lifecycle.Transitions {
			for _, g := range move.Approval {
				gates = append(gates, gate{[]string{"update"}, "move from " + move.From.Text + " to " + move.To.Text, g.When.Text, g.Rule.Text})
			}
		}
	}
	return gates
}

// kitRules are installed whatever the charter says, until it gives one other seats.
var kitRules = func() []charter.Rule {
	role := func(code string, count int) charter.Seat {
		return charter.Seat{Kind: charter.SeatRole, Role: code, Count: count}
	}
	return []charter.Rule{
		{Code: "low", Seats: []charter.Seat{{Kind: charter.SeatApprover, Count: 1}}},
		{Code: "medium", Seats: []charter.Seat{role("president", 1)}},
		{Code: "high", Seats: []charter.Seat{role("president", 1), role("ai_council", 2)}},
		{Code: "cross_sign", Seats: []charter.Seat{{Kind: charter.SeatApprover, Count: 2}}},
		{Code: "sovereign", Seats: []charter.Seat{role("president", 1), role("ai_council", 2), role("sovereign", 1)}},
		{Code: "amendment", Seats: []charter.Seat{{Kind: charter.SeatHolder, Count: 2}}},
	}
}()

func rulesOf(c *charter.Charter) []charter.Rule {
	return append(slices.DeleteFunc(slices.Clone(kitRules), func(rule charter.Rule) bool {
		return slices.ContainsFunc(c.Rules, func(own charter.Rule) bool { return own.Code == rule.Code })
	}), c.Rules...)
}

// quorum is a rule as it stands.
type quorum struct{ rule, seats, source, law string }

// quorums prefers the database's seats to the charter's, since a request can amend a rule.
func quorums(c *charter.Charter, database *Database) []quorum {
	var all []quorum
	for _, rule := range rulesOf(c) {
		q := quorum{rule.Code, describeSeats(rule), cmp.Or(when(rule.Pos.Line > 0, "charter"), "built in"), rule.Law}
		if database != nil {
			if live, exists := database.rules[rule.Code]; !exists {
				q.source += ", not in the database"
			} else if seats := describeSeats(live); seats != q.seats {
				q = quorum{rule.Code, seats, "database, in place of " + q.seats, live.Law}
			}
		}
		all = append(all, q)
	}
	return all
}

func describeSeats(rule charter.Rule) string {
	parts := make([]string, len(rule.Seats))
	for i, seat := range rule.Seats {
		humans := "humans who hold"
		if seat.Count == 1 {
			humans = "human who holds"
		}
		switch seat.Kind {
		case charter.SeatRole:
			parts[i] = fmt.Sprintf("%d %s", seat.Count, seat.Role)
		case charter.SeatApprover:
			parts[i] = fmt.Sprintf("%d %s approve", seat.Count, humans)
		case charter.SeatHolder:
			parts[i] = fmt.Sprintf("%d %s a seat", seat.Count, humans)
		}
	}
	separator := ", then "
	if !rule.InOrder {
		slices.Sort(parts)
		separator = " + "
	}
	return list(strings.Join(parts, separator), when(rule.NotOwner, "never the row's owner"))
}

func gateSection(c *charter.Charter, rules []quorum) Section {
	s := Section{
		ID: "gates", Title: "Gates",
		Note:    "A gated change happens only by an approved request, whoever makes it. Each gate that holds must be met, and the proposer never votes.",
		Columns: []string{"Table", "Change", "When", "Rule", "Quorum"},
	}
	seats := map[string]string{}
	for _, q := range rules {
		seats[q.rule] = q.seats
	}
	for i := range c.Tables {
		for _, g := range gatesOf(&c.Tables[i]) {
			s.add(c.Tables[i].String(), g.change, cmp.Or(g.condition, "always"), g.rule, seats[g.rule])
		}
		if rule := c.Tables[i].Approval.UngatedRule.Text; rule != "" {
			s.add(c.Tables[i].String(), "one that touches no gate", "it is proposed", rule, seats[rule])
		}
	}
	return s
}

func ruleSection(rules []quorum) Section {
	s := Section{
		ID: "rules", Title: "Quorum rules",
		Note:    "Every seat must be filled, each by another principal. One eligible voter's rejection ends a request.",
		Columns: []string{"Rule", "Quorum", "Source", "Law"},
	}
	for _, q := range rules {
		s.add(q.rule, q.seats, q.source, q.law)
	}
	return s
}

func actionSection(c *charter.Charter) Section {
	s := Section{
		ID: "actions", Title: "Actions",
		Note:    "Requests that a function of the application carries out once they are approved.",
		Columns: []string{"Action", "Description", "Risk", "Rule", "Resource", "Handler", "Law"},
	}
	for _, action := range c.Actions {
		handler := "none: every submission is refused"
		if !action.Handler.IsZero() {
			handler = list(action.Handler.String(), when(action.Executor, "applied by an executor"))
		}
		s.add(action.Code, action.Description, action.Risk, list(action.Rule.Text, when(action.AutoApproveAdd, "but add needs no vote")),
			action.Resource.Text, handler, action.Law)
	}
	for _, action := range c.ActionRules {
		s.add(action.Code, "Built in, under the charter's rule", "", action.Rule.Text, "governance", "the kit", "")
	}
	return s
}
