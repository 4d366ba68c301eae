package directus

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"

	"github.com/pgcharter/pgcharter/internal/atomicfile"
	"github.com/pgcharter/pgcharter/internal/charter"
	"github.com/pgcharter/pgcharter/internal/diag"
	"github.com/pgcharter/pgcharter/internal/directus/api"
)

// TokenVariable names the administrator's token, which a command that receives a new token does not inherit.
const TokenVariable = "DIRECTUS_TOKEN"

// maxFirstNameLength is the width of directus_users.first_name.
const maxFirstNameLength = 50

// Delivery is where a new token goes: one of the two.
type Delivery struct {
	File    string
	Command []string // run without a shell, with the token as its standard input
}

// IssueToken gives a service or an observer a new static token, which ends the one before. Should the
// delivery fail, the old token stays in force. It returns what the command printed, without any token.
func IssueToken(ctx context.Context, c *charter.Charter, server api.Server, profile string, to Delivery) (output string, err error) {
	if err := checkProfile(c, profile); err != nil {
		return "", err
	}
	client, err := api.NewClient(server)
	if err != nil {
		return "", err
	}
	if _, err := client.Check(ctx); err != nil {
		return "", err
	}
	user, err := tokenUser(ctx, client, profile)
	if err != nil {
		return "", err
	}

	token := rand.Text() + rand.Text()
	client.Hide(token)
	activate := func() error { return client.SetToken(ctx, user, token) }
	if to.File != "" {
		err := atomicfile.WriteSecret(atomicfile.File{Path: to.File, Content: []byte(token)}, activate)
		if errors.Is(err, api.ErrLost) {
			err = fmt.Errorf("%w; the old token may have ended, so run this again", err)
		}
		return "", err
	}

	output, err = deliverToCommand(ctx, to.Command, token)
	if err != nil {
		return client.Redact(output), fmt.Errorf("%s failed, so the token was not changed: %w", to.Command[0], err)
	}
	if err := activate(); err != nil {
		return client.Redact(output), fmt.Errorf("%w; %s has a token that may not work, so run this again", err, to.Command[0])
	}
	return client.Redact(output), nil
}

func checkProfile(c *charter.Charter, name string) error {
	var names []string
	for _, service := range c.Services {
		names = append(names, service.Role)
	}
	for _, observer := range c.Observers {
		names = append(names, observer.Role)
	}
	switch {
	case slices.Contains(names, name):
		return nil
	case len(names) == 0:
		return fmt.Errorf("%s has no service or observer to issue a token for", c.File)
	}
	return fmt.Errorf("%s has no service or observer %q; %s", c.File, name, diag.DidYouMean(name, names))
}

// tokenUser makes the user that holds a profile's token. It has no email and no password, so nobody signs in as it.
func tokenUser(ctx context.Context, client *api.Client, profile string) (id string, err error) {
	roles, err := client.Roles(ctx)
	if err != nil {
		return "", err
	}
	name := []rune(profile)
	user := api.User{ID: profileRoleID(profile), Name: string(name[:min(len(name), maxFirstNameLength)]), Role: profileRoleID(profile)}
	if !slices.ContainsFunc(roles, func(r api.Role) bool { return r.ID == user.Role }) {
		return "", fmt.Errorf("%w: Directus has no role for %s yet; run pgcharter directus apply first", ErrRefused, profile)
	}

	found, err := client.Users(ctx, []string{user.ID})
	switch {
	case err != nil:
	case len(found) == 0:
		err = api.Add(ctx, client, []api.User{user})
	case found[0].Role != user.Role:
		err = api.Replace(ctx, client, []api.User{user})
	}
	return user.ID, err
}

func deliverToCommand(ctx context.Context, argv []string, token string) (string, error) {
	command := exec.CommandContext(ctx, argv[0], argv[1:]...)
	command.Stdin = strings.NewReader(token)
	command.Env = slices.DeleteFunc(os.Environ(), func(entry string) bool { return strings.HasPrefix(entry, TokenVariable+"=") })
	output, err := command.CombinedOutput()
	return string(output), err
}
