package compile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// Each right of a service is a grant, a policy and a row of the kit. Without the grant a statement
// raises; without the policy, a grant made by hand reaches no row; the row tells the access guards.

var serviceOperations = []string{"insert", "select", "update", "delete"}

// charterWords are the charter's names for the operations.
var charterWords = map[string]string{"insert": "create", "select": "read", "update": "update", "delete": "delete"}

func operationsOf(entry charter.ServiceTable) []string {
	may := map[string]bool{"insert": entry.Create, "select": entry.Read, "update": entry.Update, "delete": entry.Delete}
	return slices.DeleteFunc(slices.Clone(serviceOperations), func(operation string) bool { return !may[operation] })
}

func privilegesOf(entry charter.ServiceTable) []string {
	privileges := operationsOf(entry)
	for i, operation := range privileges {
		privileges[i] = strings.ToUpper(operation)
	}
	return privileges
}

func servicePolicyName(operation string) string {
	return "charter_service_" + strings.ToLower(operation)
}

// tableOperation is what one service policy is for.
type tableOperation struct {
	Table     sqltext.Name
	Operation string
}

func (cc *compiler) addServices() {
	holders := map[tableOperation][]string{}
	for _, service := range cc.charter.Services {
		cc.heading = "Service " + service.Role + "."
		cc.addDatabaseRole(service.Role)
		for _, entry := range service.Tables {
			for _, operation := range operationsOf(entry) {
				key := tableOperation{entry.Name, operation}
				holders[key] = append(holders[key], service.Role)
				cc.add(object(Object{Kind: KindRow, Name: fmt.Sprintf("service %s: %s", service.Role, operation), Table: entry.Name}, "service_right",
					struct {
						tableOperation
						Role string
					}{key, service.Role}))
			}
			if privileges := privilegesOf(entry); len(privileges) > 0 {
				cc.addTableGrants(cc.byName[entry.Name].found, service.Role, privileges)
			}
			if (entry.Update || entry.Delete) && !entry.Read {
				cc.plan.Notices.Add(entry.Pos,
					fmt.Sprintf("%s may change %s but not read it, so Postgres refuses its statements that have a WHERE or a RETURNING", service.Role, entry.Name),
					"add read, unless it only ever changes every row")
			}
		}
	}

	for _, t := range cc.tables {
		cc.heading = "What services may do to " + t.String() + "."
		for _, operation := range serviceOperations {
			if roles := holders[tableOperation{t.Name, operation}]; roles != nil {
				cc.addServicePolicy(t.Name, operation, roles)
			}
		}
	}
}

func (cc *compiler) addServicePolicy(table sqltext.Name, operation string, roles []string) {
	name := servicePolicyName(operation)
	cc.add(object(Object{Kind: KindPolicy, Name: name, Table: table, Attached: true}, "service_policy",
		struct {
			Table                sqltext.Name
			Name, Command, Roles string
		}{table, name, strings.ToUpper(operation), sqltext.Idents(roles)}))
}

func (cc *compiler) addDatabaseRole(name string) {
	cc.add(object(Object{Kind: KindRole, Name: name}, "database_role", name))
}
