package main

import (
	"context"
	"errors"
)

// growthWorks set the small data set against one that has grown, in the same rounds.
func growthWorks(sc scale) []work {
	fewGrants := thousands(sc.small.Grants) + " grants"
	const noHistory = "no past requests"
	return []work{
		{"can", "`can` with " + thousands(sc.large.Grants) + " grants", []target{atMost(1.2, fewGrants)},
			func(ctx context.Context, s *session) (trial, error) {
				rows := s.sample(ctx, lead, true)
				if len(rows) == 0 {
					return trial{}, errors.Join(s.err, errors.New("the data has no row to ask about"))
				}
				t := trial{inputs: len(rows), contenders: []contender{s.can(ctx, fewGrants, lead, rows)}}
				s.on(ctx, sc.large, func() { t.contenders = append(t.contenders, s.can(ctx, charterName, lead, rows)) })
				return t, nil
			}},
		{"approval", "Propose, vote and apply after " + thousands(sc.aged.Requests) + " requests",
			[]target{atMost(10, floorName), beside(noHistory)},
			func(ctx context.Context, s *session) (trial, error) {
				value := newValues()
				t := trial{contenders: []contender{s.changing(ctx, noHistory, s.set.governed, 1, s.approval, value)}}
				s.on(ctx, sc.aged, func() { t.contenders = append(s.approvals(ctx, 1, value), t.contenders...) })
				return t, nil
			}},
	}
}
