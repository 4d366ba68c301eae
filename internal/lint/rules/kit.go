package rules

import (
	"maps"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/diag"
	"github.com/pgcharter/pgcharter/internal/lint/model"
	"github.com/pgcharter/pgcharter/internal/sqlparse"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

var eventRegistry = sqltext.Name{Schema: model.KitSchema, Name: "event_type_registry"}

// usesKit keeps the rules about the kit away from another project's schema of the same name.
func (p *pass) usesKit() bool {
	return p.charter != nil || len(p.db.Functions[sqltext.Name{Schema: model.KitSchema, Name: "act_as"}]) > 0
}

func isKitTable(relation *model.Relation) bool {
	return relation.Name.Schema == model.KitSchema && relation.Kind == model.Table
}

func kitTableWrite(p *pass) {
	if !p.usesKit() {
		return
	}
	for _, function := range p.functionsAndBlocks {
		if function.Name.Schema == model.KitSchema || function.ByKit {
			continue
		}
		for _, step := range function.Steps {
			for _, use := range step.Uses {
				if use.Writes && isKitTable(use.Relation) {
					p.report(Error, subject(function, use.Relation.Label()), step.PlaceOf(use.Node.GetLocation()),
						"%s writes %s directly, without the kit's checks and log", function.Label(), use.Relation.Name)
				}
			}
		}
	}
	for _, table := range p.relations {
		if grants := p.outsideGrants(table, model.Writes|model.Truncate); isKitTable(table) && len(grants) > 0 {
			p.report(Error, table, grants[0].At, "%s has %s on %s, which skips the kit's checks and log",
				model.RoleText(grants[0].Role), grants[0].Privileges, table.Name).
				Fix = "REVOKE ALL ON " + table.Name.SQL() + " FROM " + model.RoleText(grants[0].Role)
		}
	}
}

func eventUnregistered(p *pass) {
	if !p.usesKit() {
		return
	}
	registered := p.seededEvents()
	registryKnown := len(registered) > 0
	if !registryKnown && p.charter == nil {
		return
	}
	if p.charter != nil {
		for _, event := range p.charter.Events {
			registered[event.Code] = true
		}
	}
	p.addDeclaredEvents(registered)
	for _, function := range p.functionsAndBlocks {
		if !registryKnown && (function.Name.Schema == model.KitSchema || function.ByKit) {
			continue
		}
		for _, step := range function.Steps {
			for _, call := range step.Calls {
				if code, ok := eventCode(call, "emit"); ok && !registered[code] {
					hit := p.report(Error, subject(function, "event "+code), step.PlaceOf(call.Node.GetLocation()),
						"%s emits %s, which is not registered, so the call will fail", function.Label(), sqltext.Literal(code))
					if nearest := diag.Nearest(code, slices.Collect(maps.Keys(registered))); nearest != "" {
						hit.Fix += ", or use the nearest: " + nearest
					}
				}
			}
		}
	}
}

// eventCode returns the constant code in a call of one of the kit's functions.
func eventCode(call model.Call, kitFunction string) (string, bool) {
	if schema, name := sqlparse.Qualified(call.Node.GetFuncname()); schema != model.KitSchema || name != kitFunction {
		return "", false
	}
	for _, argument := range call.Node.GetArgs() {
		if named := argument.GetNamedArgExpr(); named.GetName() == "event_code" {
			return sqlparse.Constant(named.GetArg())
		}
	}
	return sqlparse.Constant(sqlparse.Argument(call.Node, 0))
}

// addDeclaredEvents follows what generated migrations have registered, for a run without the charter.
func (p *pass) addDeclaredEvents(registered map[string]bool) {
	declared := map[string]bool{}
	for _, block := range p.db.Blocks {
		for _, step := range block.Steps {
			for _, call := range step.Calls {
				if code, ok := eventCode(call, "declare_event"); ok {
					declared[code] = true
				} else if code, ok := eventCode(call, "drop_event"); ok {
					delete(declared, code)
				}
			}
		}
	}
	maps.Copy(registered, declared)
}

// seededEvents collects the constants in the statements that write the registry.
func (p *pass) seededEvents() map[string]bool {
	codes := map[string]bool{}
	for _, block := range p.db.Blocks {
		for _, step := range block.Steps {
			if !slices.ContainsFunc(step.Uses, func(use model.Use) bool { return use.Writes && use.Relation.Name == eventRegistry }) {
				continue
			}
			sqlparse.Walk(step.Tree, func(node *sqlparse.Node) bool {
				if text, ok := sqlparse.Constant(node); ok && !strings.Contains(text, " ") {
					codes[text] = true
				}
				return true
			})
		}
	}
	return codes
}

// trusted reports whether the charter accepts what a hit is about. It excuses reaching around the
// policies, and nothing else: a trusted function still needs a safe search_path.
func (p *pass) trusted(hit Hit) bool {
	if p.charter == nil {
		return false
	}
	listed := func(refs []charter.Ref, name sqltext.Name) bool {
		return slices.ContainsFunc(refs, func(ref charter.Ref) bool { return ref.Name == name })
	}
	switch object := hit.Object.(type) {
	case *model.Relation:
		return strings.Contains(hit.Rule, "view-") && listed(p.charter.Trusted.Views, object.Name)
	case *model.Function:
		return (hit.Rule == "definer-public-execute" || hit.Rule == "definer-ignores-caller") && listed(p.charter.Trusted.Functions, object.Name)
	case *model.Role:
		return hit.Rule == "role-bypasses-row-security" && p.trustsBypass(object)
	case *model.Policy:
		return hit.Rule == "policy-always-true" && slices.ContainsFunc(p.charter.Trusted.Policies, func(policy charter.TrustedPolicy) bool {
			return policy.Table.Name == object.Table.Name && policy.Policy.Text == object.Name
		})
	}
	return false
}

func (p *pass) trustsBypass(role *model.Role) bool {
	return p.charter != nil && !role.Superuser && p.charter.Trusted.HasRole(role.Name)
}
