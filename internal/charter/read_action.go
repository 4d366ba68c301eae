package charter

import (
	"cmp"
	"slices"
	"strings"
)

// An action that gives only one of risk and rule takes the other from it; with neither it is high.
var (
	ruleOfRisk = map[string]string{"low": "low", "medium": "medium", "high": "high", "critical": "sovereign"}
	riskOfRule = map[string]string{"low": "low", "medium": "medium", "sovereign": "critical"}
)

func (r *reader) actions(v value) (actions []Action, rules []ActionRule) {
	for _, e := range entries(r, v, r.code) {
		if !slices.Contains(RuledActions, e.name) {
			actions = append(actions, r.action(e))
		} else if rule := r.actionRule(e); rule.Text != "" {
			rules = append(rules, ActionRule{e.name, rule})
		}
	}
	slices.SortFunc(actions, func(a, b Action) int { return strings.Compare(a.Code, b.Code) })
	slices.SortFunc(rules, func(a, b ActionRule) int { return strings.Compare(a.Code, b.Code) })
	return actions, rules
}

// actionRule reads the entry of a built-in action type.
func (r *reader) actionRule(e entry[string]) Word {
	f := r.fields(e.body, actionKeys)
	if f["rule"].isAbsent() || slices.ContainsFunc(actionKeys.keys, func(key string) bool { return key != "rule" && !f[key].isAbsent() }) {
		r.problems.Add(e.key.at, "action "+e.name+" belongs to the kit, so a charter sets only its rule",
			"write "+e.name+": {rule: medium}, or give yours another code")
		return Word{}
	}
	return r.ruleRef(f["rule"])
}

func (r *reader) action(e entry[string]) Action {
	f := r.fields(e.body, actionKeys)
	action := Action{
		Code:           e.name,
		Pos:            e.key.at,
		Rule:           r.ruleRef(f["rule"]),
		Handler:        r.ref(f["handler"]),
		Validator:      r.ref(f["validator"]),
		Resource:       Word{Text: AnyResource, Pos: e.key.at},
		Executor:       r.flag(f["executor"], false),
		AutoApproveAdd: r.flag(f["auto_approve_add"], false),
		Description:    r.prose(f["description"]),
		Law:            r.prose(f["law"]),
	}
	action.Risk = cmp.Or(keyword(r, f["risk"], risks), riskOfRule[action.Rule.Text], "high")
	action.Rule = cmp.Or(action.Rule, Word{Text: ruleOfRisk[action.Risk], Pos: e.key.at})
	target := r.resource(f["resource"])
	if target.table != nil && target.table.topmost != nil {
		r.problems.Add(target.Pos, show(target.table.Name)+" takes its access from its parent", "name "+show(target.table.topmost.Name)+" instead")
		target = resource{}
	}
	action.Resource = cmp.Or(target.Word, action.Resource)

	switch at := f["auto_approve_add"].at; {
	case !action.AutoApproveAdd:
	case action.Risk != "low":
		r.problems.Add(at, "action "+action.Code+" has risk "+action.Risk+", and only low risk can be approved without a vote",
			"remove auto_approve_add, or set risk: low")
		action.AutoApproveAdd = false
	case target.class() == governanceClass:
		r.problems.Add(at, "action "+action.Code+" is on class governance, which is never approved without a vote",
			"remove auto_approve_add")
		action.AutoApproveAdd = false
	}
	return action
}

func (r *reader) events(v value) []EventType {
	var events []EventType
	for _, e := range entries(r, v, r.code) {
		events = append(events, EventType{Code: e.name, Pos: e.key.at, Description: r.prose(e.body)})
	}
	slices.SortFunc(events, func(a, b EventType) int { return strings.Compare(a.Code, b.Code) })
	return events
}
