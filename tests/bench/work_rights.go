package main

import (
	"context"
	"fmt"
)

// A right is one way to let the lead view a department, and to end that.
type right struct {
	name       string
	give, take string
	// giveMany gives it to the principals named s1 and so on, of which there are $1.
	giveMany string
}

var (
	grant = right{
		name:     "grant",
		give:     "SELECT charter.grant_role('lead', 'department_lead', 'department', '7')::text",
		take:     "SELECT charter.revoke_role($1)",
		giveMany: "SELECT count(charter.grant_role('s' || n, 'department_lead', 'department', (n % 100)::text)) FROM generate_series(1, $1::integer) n",
	}
	membership = right{
		name:     "membership",
		give:     "INSERT INTO member VALUES ('lead', 7, 'department_lead') RETURNING user_id",
		take:     "DELETE FROM member WHERE user_id = $1",
		giveMany: "INSERT INTO member SELECT 's' || n, n % 100, 'department_lead' FROM generate_series(1, $1::integer) n",
	}
)

// rightsWorks set many tables and principals against few. A quarter is allowed for noise and for deeper indexes.
func rightsWorks(few wide) []work {
	var works []work
	for _, w := range []struct {
		id, title string
		right     right
		isGiven   bool
	}{
		{"grant", "A grant", grant, true}, {"revoke", "A revocation", grant, false},
		{"join", "A new membership", membership, true}, {"leave", "The end of a membership", membership, false},
	} {
		works = append(works, work{id: w.id, title: w.title, targets: []target{atMost(1.25, few.String())},
			setUp: func(ctx context.Context, s *session) trial {
				small, err := s.bench.dataSet(ctx, few)
				if s.err = err; err != nil {
					return trial{}
				}
				s.settings = commitNotAwaited
				var t trial
				if w.isGiven {
					t.figures = []string{s.storage(ctx, small, w.right)}
				}
				t.contenders = []contender{s.toggling(ctx, few.String(), small, w.right, w.isGiven), s.toggling(ctx, charterName, s.set, w.right, w.isGiven)}
				return t
			}})
	}
	return works
}

// toggling times giving the right or taking it, and does the other beforehand.
func (s *session) toggling(ctx context.Context, name string, set *dataSet, r right, isGiven bool) contender {
	owner := s.connect(ctx, set.governed, ownerLogin)
	s.exec(ctx, owner, "SELECT charter.revoke_role(grant_id) FROM charter.human_org_role WHERE principal_id = 'lead' AND revoked_at IS NULL")
	s.exec(ctx, owner, membership.take, lead.principal)

	var held string
	give := func(ctx context.Context, _ int) (answer, error) {
		return answer{rows: 1}, owner.QueryRow(ctx, r.give).Scan(&held)
	}
	take := func(ctx context.Context, _ int) (a answer, err error) {
		if held != "" {
			_, err = owner.Exec(ctx, r.take, held)
		}
		held = ""
		return answer{rows: 1}, err
	}
	effect := fixed(`SELECT WHERE charter.can('view', 'public.record_0', '{"department": 7}') = $1`, isGiven)
	c := contender{name: name, before: give, call: take, stored: effect.on(s.connect(ctx, set.governed, lead.login))}
	if isGiven {
		c.before, c.call = take, give
	}
	return c
}

// storage gives the right to new principals in a copy, and sees how much the kit's tables grew.
func (s *session) storage(ctx context.Context, set *dataSet, r right) string {
	count := 20 * s.bench.scale.inputs
	if s.err == nil {
		s.err = s.bench.cluster.create(ctx, "storage", set.governed)
	}
	owner := s.connect(ctx, "storage", ownerLogin)
	size := func() (rights, record int) {
		s.exec(ctx, owner, "VACUUM FULL")
		if s.err == nil {
			s.err = owner.QueryRow(ctx, render("kit_bytes.sql", "")).Scan(&rights, &record)
		}
		return rights, record
	}
	s.exec(ctx, owner, "SELECT count(charter.add_principal('s' || n, true)::text) FROM generate_series(1, $1::integer) n", count)
	rightsBefore, recordBefore := size()
	s.exec(ctx, owner, r.giveMany, count)
	rights, record := size()
	return fmt.Sprintf("%d bytes for each %s, and %d in the log and events", (rights-rightsBefore)/count, r.name, (record-recordBefore)/count)
}
