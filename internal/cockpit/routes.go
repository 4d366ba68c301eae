package cockpit

import (
	"net/http"
	"strings"
)

const healthPath = "/healthz"

func (s *Server) routes() http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("GET "+healthPath, s.health)
	mux.HandleFunc("GET /static/{name}", serveAsset)
	mux.Handle("/", s.open(func(*visit) error { return errNotFound }))

	if s.link != nil {
		mux.Handle("GET /enter", s.open(enter))
		mux.Handle("POST /become", s.open(become))
	} else {
		mux.Handle("GET /sign-in", s.open(startSignIn))
		mux.Handle("GET "+callbackPath, s.open(finishSignIn))
	}
	mux.Handle("POST /sign-out", s.open(signOut))

	mux.Handle("GET /{$}", s.page(inboxPage))

	mux.Handle("GET /requests/{code}", s.page(requestPage))
	mux.Handle("POST /requests/{code}/vote", s.action(vote, requestPage))
	mux.Handle("POST /requests/{code}/comment", s.action(comment, requestPage))
	mux.Handle("POST /requests/{code}/escalate", s.action(escalate, requestPage))
	mux.Handle("POST /requests/{code}/withdraw", s.action(withdraw, requestPage))

	mux.Handle("GET /access", s.page(accessPage))
	mux.Handle("POST /access/delegate", s.action(delegate, accessPage))
	mux.Handle("POST /access/take-back", s.action(takeBack, accessPage))
	mux.Handle("POST /access/request", s.action(requestRole, accessPage))

	mux.Handle("GET /access/who", s.page(dutyPage(whoPage)))
	mux.Handle("GET /access/people", s.page(dutyPage(peoplePage)))
	mux.Handle("GET /access/person", s.page(dutyPage(personPage)))
	for name, do := range map[string]action{"grant": grant, "revoke": revoke, "suspend": suspend, "reinstate": reinstate} {
		mux.Handle("POST /access/person/"+name, s.action(dutyAction(do), dutyPage(personPage)))
	}

	mux.Handle("GET /record", s.page(dutyPage(recordPage)))
	mux.Handle("GET /record/row", s.page(dutyPage(rowPage)))
	mux.Handle("POST /record/verify", s.action(dutyAction(verifyAgain), dutyPage(recordPage)))

	mux.Handle("GET /governance", s.page(governancePage))
	return mux
}

// destination is an entry of the navigation.
type destination struct {
	Label, Path string
	isOffered   func(*visit) (bool, error) // nil is always
	IsCurrent   bool
}

var navigation = []destination{
	{Label: "Inbox", Path: "/"},
	{Label: "Access", Path: "/access"},
	{Label: "Record", Path: "/record", isOffered: audits},
	{Label: "Governance", Path: "/governance", isOffered: hasAgencies},
}

// accessSections are the parts of Access, in order. One that has nothing for the person gives the zero view.
var accessSections = []page{
	tabsSection,
	rolesSection,
	delegatedSection,
	requestableSection,
	abilitiesSection,
}

func (v *visit) destinations() (offered []destination, err error) {
	for _, d := range navigation {
		isOffered := true
		if d.isOffered != nil {
			if isOffered, err = d.isOffered(v); err != nil {
				return nil, err
			}
		}
		if isOffered {
			d.IsCurrent = v.URL.Path == d.Path || strings.HasPrefix(v.URL.Path, d.Path+"/")
			offered = append(offered, d)
		}
	}
	return offered, nil
}
