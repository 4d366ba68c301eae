package compile

import (
	"fmt"
	"regexp"
	"slices"
	"sync"

	"github.com/pgcharter/pgcharter/migrations"
)

var (
	eventSeed = regexp.MustCompile(`(?s)INSERT INTO charter\.event_type_registry \([^)]*\) VALUES\s*\('.*?\);\r?\n`)
	seededRow = regexp.MustCompile(`\('([^']+)',`)
)

// KitEvents lists the event codes that the kit seeds. They are read from its migrations, because the
// database at hand may not have the kit yet.
var KitEvents = sync.OnceValue(func() []string {
	var codes []string
	for _, name := range migrations.Names() {
		sql, _ := migrations.FS.ReadFile(name) // embedded, and just listed
		for _, seed := range eventSeed.FindAll(sql, -1) {
			for _, row := range seededRow.FindAllSubmatch(seed, -1) {
				codes = append(codes, string(row[1]))
			}
		}
	}
	slices.Sort(codes)
	return codes
})

func (cc *compiler) checkEvents() {
	for _, event := range cc.charter.Events {
		if slices.Contains(KitEvents(), event.Code) {
			cc.problems.Add(event.Pos, fmt.Sprintf("event %s belongs to the kit", event.Code),
				fmt.Sprintf("give it a prefix of your own, as in app.%s", event.Code))
		}
	}
}

func (cc *compiler) addEvents() {
	cc.heading = "Event types."
	for _, event := range cc.charter.Events {
		cc.add(object(Object{Kind: KindRow, Name: "event " + event.Code, Replaces: true}, "event", event))
	}
}
