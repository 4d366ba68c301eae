package charter

import (
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/sqltext"
)

func (r *reader) services(v value, observers []Observer) []Service {
	var services []Service
	for _, e := range entries(r, v, r.databaseRole) {
		f := r.fields(e.body, serviceKeys)
		service := Service{Role: e.name, Pos: e.key.at, Tables: r.serviceTables(f["tables"]), Directus: r.directus(f["directus"])}
		if _, isObserver := slices.BinarySearchFunc(observers, e.name, func(o Observer, role string) int {
			return strings.Compare(o.Role, role)
		}); isObserver {
			r.problems.Add(e.key.at, quote(e.name)+" is both an observer and a service", "give each its own name")
			continue
		}
		services = append(services, service)
	}
	slices.SortFunc(services, func(a, b Service) int { return strings.Compare(a.Role, b.Role) })
	return services
}

func (r *reader) serviceTables(v value) []ServiceTable {
	var tables []ServiceTable
	for _, e := range entries(r, v, func(key value) sqltext.Name { return r.ref(key).Name }) {
		ref, may := Ref{Name: e.name, Pos: e.key.at}, wordSet(r.keywords(e.body, serviceRights))
		if r.governedTable(ref) != nil {
			tables = append(tables, ServiceTable{
				Ref: ref, Create: may["create"], Read: may["read"], Update: may["update"], Delete: may["delete"],
			})
		}
	}
	slices.SortFunc(tables, func(a, b ServiceTable) int { return compareNames(a.Name, b.Name) })
	return tables
}
