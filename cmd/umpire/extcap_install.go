package main

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/umpire-gsm/umpire/internal/atomicfile"
)

func newExtcapInstallCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "install [FOLDER]",
		Short: "Link this program into Wireshark's extcap folder",
		Long: `Link this program into a folder where Wireshark looks for extcaps: by default,
your personal one. Delete the link to uninstall it.`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, folders []string) error {
			program, err := os.Executable()
			if err == nil {
				program, err = filepath.EvalSymlinks(program)
			}
			if err == nil && len(folders) == 0 {
				folders, err = personalExtcapFolders()
				if os.Geteuid() == 0 {
					fmt.Fprintln(cmd.ErrOrStderr(), `umpire: warning: as root, Wireshark may ignore personal extcaps; give the folder that "tshark -G folders" calls the extcap path`)
				}
			}
			if err != nil {
				return err
			}
			for _, folder := range folders {
				path, err := linkExtcap(program, folder)
				if err != nil {
					return fmt.Errorf("cannot install the extcap: %w", err)
				}
				fmt.Fprintln(cmd.OutOrStdout(), "installed", path)
			}
			return nil
		},
	}
}

// personalExtcapFolders returns where Wireshark looks: on Unix, up to 4.0 and from 4.2 on.
func personalExtcapFolders() ([]string, error) {
	if runtime.GOOS == "windows" {
		config, err := os.UserConfigDir()
		return []string{filepath.Join(config, "Wireshark", "extcap")}, err
	}
	home, err := os.UserHomeDir()
	config := os.Getenv("XDG_CONFIG_HOME")
	if config == "" {
		config = filepath.Join(home, ".config")
	}
	return []string{filepath.Join(config, "wireshark", "extcap"), filepath.Join(home, ".local", "lib", "wireshark", "extcap")}, err
}

// linkExtcap replaces an earlier link, but no other file.
func linkExtcap(program, folder string) (string, error) {
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return "", err
	}
	path := filepath.Join(folder, extcapInterface)
	if runtime.GOOS == "windows" { // where a symbolic link needs privileges
		return path + ".bat", atomicfile.Write(path+".bat", nil, func(w io.Writer) error {
			_, err := fmt.Fprintf(w, "@\"%s\" %%*\r\n", program)
			return err
		})
	}
	switch old, err := os.Lstat(path); {
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return "", err
	case old.Mode()&fs.ModeSymlink == 0:
		return "", fmt.Errorf("%s exists, and is not a link", path)
	default:
		if err := os.Remove(path); err != nil {
			return "", err
		}
	}
	return path, os.Symlink(program, path)
}
