package compile

import (
	"encoding/json"
	"slices"

	"github.com/pgcharter/pgcharter/internal/charter"
)

// escalationRule is the kit's one rule that a charter cannot change.
const escalationRule = "addressee"

// KitActions are the codes of the kit's own action types, but for charter.RuledActions. The kit refuses to change them too.
var KitActions = []string{
	"activate_handler", "add_gateway", "bind_seat_login", "break_glass_review", "change_rule", "escalation",
	"grant_seat", "reinstate_seat_holder", "remove_seat_login", "retire_action", "revoke_seat", "role.request", "row_change",
	"suspend_seat_holder",
}

func (cc *compiler) checkKitCodes() {
	for _, rule := range cc.charter.Rules {
		if rule.Code == escalationRule {
			cc.problems.Add(rule.Pos, "rule "+rule.Code+" belongs to the kit, which routes escalations with it", "give yours another code")
		}
	}
	for _, action := range cc.charter.Actions {
		if slices.Contains(KitActions, action.Code) {
			cc.problems.Add(action.Pos, "action "+action.Code+" belongs to the kit, and a charter cannot set its rule",
				"give yours another code; to change who approves the kit's, give its rule other seats, or for row changes set ungated_rule")
		}
	}
}

// seat is one entry of a rule's seats, as the kit stores it.
type seat struct {
	Role  string `json:"role,omitempty"`
	Holds string `json:"holds,omitempty"`
	Count int    `json:"count,omitempty"`
}

var heldBy = map[charter.SeatKind]string{charter.SeatApprover: "approve", charter.SeatHolder: "seat"}

func (cc *compiler) addRules() {
	for _, rule := range cc.charter.Rules {
		seats := make([]seat, len(rule.Seats))
		for i, s := range rule.Seats {
			seats[i] = seat{Role: s.Role, Holds: heldBy[s.Kind]}
			if s.Count > 1 {
				seats[i].Count = s.Count
			}
		}
		text, _ := json.Marshal(seats) // strings and numbers always encode
		cc.heading = "Quorum rule " + rule.Code + "."
		cc.add(object(Object{Kind: KindRow, Name: "rule " + rule.Code, Replaces: true}, "rule",
			struct{ Code, Seats, Law string }{rule.Code, string(text), rule.Law}))
		if rule.InOrder || rule.NotOwner {
			cc.add(object(Object{Kind: KindRow, Name: "terms of rule " + rule.Code, Replaces: true}, "rule_terms", rule))
		}
	}
}

func (cc *compiler) addActions() {
	ref := func(function charter.Ref) string {
		if function.IsZero() {
			return ""
		}
		return function.String()
	}
	for _, action := range cc.charter.Actions {
		cc.heading = "Action type " + action.Code + "."
		cc.add(object(Object{Kind: KindRow, Name: "action " + action.Code, Replaces: true}, "action", struct {
			charter.Action
			HandlerRef, ValidatorRef string
		}{action, ref(action.Handler), ref(action.Validator)}))
	}
	for _, action := range cc.charter.ActionRules {
		cc.heading = "The kit's action type " + action.Code + " needs rule " + action.Rule.Text + "."
		cc.add(object(Object{Kind: KindRow, Name: "rule of action " + action.Code, Replaces: true}, "action_rule", action))
	}
}
