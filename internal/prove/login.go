package prove

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"

	"github.com/pgcharter/pgcharter/gen"
	"github.com/pgcharter/pgcharter/internal/compile"
	"github.com/pgcharter/pgcharter/internal/sqltext"
)

// login is what the connected login is and can become.
type login struct {
	Name       string
	Bypass     string // why policies do not hold for it, or ""
	MayBecome  []string
	KnownRoles []string
}

// LoginError says that the login is not fit to prove anything, and how to get one that is.
type LoginError struct {
	Cause string
	Setup []string // SQL for the owner to run
}

func (e *LoginError) Error() string {
	return e.Cause + "\nAs the database's owner, run:\n    " + strings.Join(e.Setup, "\n    ")
}

// checkLogin refuses a session on which a pass would mean nothing.
func (p *prover) checkLogin(ctx context.Context) error {
	var err error
	if p.login, err = pgx.CollectExactlyOneRow(p.query(ctx, render("login", compile.PolicyName)), pgx.RowToStructByPos[login]); err != nil {
		return err
	}
	switch {
	case p.login.Bypass != "":
		return p.needsNewLogin(p.login.Bypass + ", so policies do not hold for it")
	case !slices.Contains(p.login.MayBecome, compile.UserRole):
		return p.needsNewLogin("is not in " + compile.UserRole)
	}

	if slices.Contains(p.login.MayBecome, adminRole) {
		if err := p.become(ctx, adminRole); err != nil {
			return err
		}
		if p.isAdmin, err = p.kit.IsAdmin(ctx); err != nil {
			return err
		}
	}
	switch {
	case p.isAdmin:
		return p.checkGateway(ctx)
	case p.options.OnlyScenarios:
		return nil
	}
	return p.needsNewLogin("does not administer this database, so it cannot know which rows and grants there are (--only-scenarios needs neither)")
}

func (p *prover) checkGateway(ctx context.Context) error {
	logins, err := p.kit.ListLogins(ctx)
	if err != nil {
		return err
	}
	for _, l := range logins {
		if l.Login == p.login.Name && actsForAnyone(l) {
			return nil
		}
	}
	return p.needsNewLogin("is not a gateway that acts for anyone through act_as")
}

func actsForAnyone(l gen.CharterLogin) bool {
	return l.ActsFor != nil && *l.ActsFor == "anyone" && l.SubjectClaim == nil
}

// needsNewLogin never suggests widening the present login, which may be an application's.
func (p *prover) needsNewLogin(fault string) error {
	roles := []string{compile.UserRole, adminRole}
	for _, role := range p.profileRoles() {
		if slices.Contains(p.login.KnownRoles, role) {
			roles = append(roles, role)
		}
	}
	return &LoginError{
		Cause: fmt.Sprintf("login %s %s.\nprove needs a login of its own that is a gateway and an administrator. Make one, and connect as it.",
			sqltext.Ident(p.login.Name), fault),
		Setup: strings.Split(render("setup", sqltext.Idents(roles)), "\n"),
	}
}

func (p *prover) profileRoles() []string {
	var roles []string
	for _, service := range p.charter.Services {
		roles = append(roles, service.Role)
	}
	for _, observer := range p.charter.Observers {
		roles = append(roles, observer.Role)
	}
	return roles
}

// cannotBecome says why the login cannot act as a service or an observer, or "" if it can.
func (l login) cannotBecome(role string) string {
	switch {
	case slices.Contains(l.MayBecome, role):
		return ""
	case !slices.Contains(l.KnownRoles, role):
		return "there is no database role " + sqltext.Ident(role) + "; run pgcharter generate and migrate up"
	}
	return fmt.Sprintf("the login cannot SET ROLE; run GRANT %s TO %s", sqltext.Ident(role), sqltext.Ident(l.Name))
}

// isBusy tells a timeout, or a clash with another session, from an answer.
func isBusy(err *pgconn.PgError) bool {
	return slices.Contains([]string{"57014", "55P03", "40001", "40P01"}, err.Code)
}
