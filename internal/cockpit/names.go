package cockpit

import (
	"cmp"
	"slices"
)

// named is a principal, with the name that the database gave the person who looks, if it gave one.
type named struct{ ID, Name string }

func (n named) String() string { return cmp.Or(n.Name, n.ID) }

// names are those that one visit has learned, by id.
type names map[string]string

// Of is what the template "named" takes.
func (n names) Of(id string) named { return named{id, n[id]} }

// learnNames asks for the names of the people on a page. The requests on it may be why the person can learn them.
func (v *visit) learnNames(ids []string, requestCodes ...string) error {
	if ids = slices.DeleteFunc(ids, func(id string) bool { return id == "" }); len(ids) == 0 {
		return nil
	}
	found, err := query[named](v, "names", ids, requestCodes)
	for _, one := range found {
		v.Names[one.ID] = one.Name
	}
	return err
}

// learnNamesIn is learnNames for the people in each item of a list.
func learnNamesIn[T any](v *visit, items []T, people func(T) []string) error {
	var ids []string
	for _, item := range items {
		ids = append(ids, people(item)...)
	}
	return v.learnNames(ids)
}

// nameOf is for a sentence about one person.
func (v *visit) nameOf(id string) (string, error) {
	err := v.learnNames([]string{id})
	return v.Names.Of(id).String(), err
}

// identify turns an e-mail address into its owner's id, and leaves anything else as it was typed.
func (v *visit) identify(typed string) (string, error) {
	if typed == "" {
		return "", nil
	}
	return ask[string](v, "addressee", typed)
}
