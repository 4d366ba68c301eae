package charter

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// declareRules learns the rules' codes, which tables refer to. Their seats have to wait for the roles.
func (r *reader) declareRules(v value) []entry[string] {
	for _, code := range kitRules {
		r.ruleCodes[code] = true
	}
	declared := entries(r, v, r.code)
	for _, e := range declared {
		r.ruleCodes[e.name] = true
	}
	return declared
}

func (r *reader) ruleRef(v value) Word {
	written := r.word(v).Text
	if code := foldCase(written); r.ruleCodes[code] {
		return Word{Text: code, Pos: v.at}
	}
	if written != "" {
		r.problems.Add(v.at, "unknown quorum rule "+quote(written), r.suggest(written, maps.Keys(r.ruleCodes), "add it under rules"))
	}
	return Word{}
}

func (r *reader) rules(declared []entry[string]) []Rule {
	var rules []Rule
	for _, e := range declared {
		rule, seats := Rule{Code: e.name, Pos: e.key.at}, e.body
		if seats.isMapping() && !r.isSeat(seats) {
			f := r.fields(e.body, ruleKeys)
			rule.Law, seats = r.prose(f["law"]), f["seats"]
			rule.InOrder, rule.NotOwner = r.flag(f["in_order"], false), r.flag(f["not_owner"], false)
		}
		var complete bool
		if rule.Seats, complete = r.seats(seats); !complete {
			continue
		}
		if !slices.ContainsFunc(rule.Seats, r.isHumanSeat) {
			r.problems.Add(rule.Pos, "rule "+rule.Code+" has no seat that only a human can fill",
				"add one, such as {holds: approve} or {role: president}")
			continue
		}
		if !rule.InOrder {
			slices.SortFunc(rule.Seats, func(a, b Seat) int { return cmp.Or(cmp.Compare(a.Kind, b.Kind), strings.Compare(a.Role, b.Role)) })
		}
		rules = append(rules, rule)
	}
	slices.SortFunc(rules, func(a, b Rule) int { return strings.Compare(a.Code, b.Code) })
	return rules
}

// isSeat tells a rule that is written as its one seat from one with seats and law.
func (r *reader) isSeat(v value) bool {
	keys := entries(r, v, func(key value) string { return foldCase(key.node.Value) })
	return slices.ContainsFunc(keys, func(e entry[string]) bool { return e.name == "role" || e.name == "holds" })
}

func (r *reader) isHumanSeat(seat Seat) bool {
	return seat.Kind != SeatRole || r.roleByName[seat.Role].Holder == HolderHuman
}

// seats also reports whether all of them could be read.
func (r *reader) seats(v value) ([]Seat, bool) {
	var seats []Seat
	items := r.list(v)
	seen := map[Seat]bool{}
	for _, item := range items {
		item.label = "a seat"
		seat, ok := r.seat(item)
		switch kind := (Seat{Kind: seat.Kind, Role: seat.Role}); {
		case !ok:
		case seen[kind]:
			r.problems.Add(item.at, "the rule already has this kind of seat", "list it once, with a count")
		default:
			seen[kind] = true
			seats = append(seats, seat)
		}
	}
	return seats, len(seats) == len(items)
}

var seatKinds = map[string]SeatKind{"approve": SeatApprover, "seat": SeatHolder}

func (r *reader) seat(v value) (Seat, bool) {
	var f fields
	if v.isMapping() {
		f = r.fields(v, seatKeys)
	}
	seat := Seat{Count: r.seatCount(f["count"])}
	switch {
	case f["role"].isAbsent() == f["holds"].isAbsent():
		r.problems.Add(v.at, "a seat needs either role or holds", "write {role: president}, {holds: approve} or {holds: seat}")
	case f["role"].isAbsent():
		seat.Kind = seatKinds[keyword(r, f["holds"], slices.Sorted(maps.Keys(seatKinds)))]
	default:
		if role := r.roleRef(f["role"]); role != nil && role.IsSeat {
			seat.Kind, seat.Role = SeatRole, role.Code
		} else if role != nil {
			r.problems.Add(f["role"].at, "role "+role.Code+" is not a seat", "give it seat: true, or write {holds: approve}")
		}
	}
	return seat, seat.Kind != "" && seat.Count > 0
}

// seatCount is 0 for a bad count.
func (r *reader) seatCount(v value) int {
	if v.isAbsent() {
		return 1
	}
	written := r.word(v).Text
	if count, err := strconv.Atoi(written); err == nil && 1 <= count && count <= maxSeatCount {
		return count
	}
	if written != "" {
		r.problems.Add(v.at, "count cannot be "+quote(written), fmt.Sprintf("write a whole number from 1 to %d", maxSeatCount))
	}
	return 0
}
