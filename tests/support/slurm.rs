//! Stand-ins for Slurm's commands, at a site with the clusters `home` and `far`. Real ones need a database for that.
//!
//! Jobs go to the cluster in `MOCK_CLUSTER`, or else stay at home. They run only when `squeue` asks their cluster,
//! and then after it has listed them once. Each call is a line of the file `calls`.

use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::Command;

const PRELUDE: &str = r#"#!/bin/sh
site=$(dirname "$0")
echo "$(basename "$0") $*" >> "$site/calls"
asked=home
for word; do case $word in --clusters=*) asked=${word#*=} ;; esac; done
"#;

const SCONTROL: &str = r#"
case $asked in
    home) echo "MaxArraySize            = 1001" ;;
    far) echo "MaxArraySize            = 2" ;;
    *) echo "scontrol: fatal: Only one cluster can be used at a time with scontrol" >&2; exit 1 ;;
esac
"#;

const SBATCH: &str = r#"
id=$(grep -c ^sbatch "$site/calls")
until case $1 in */task.sh) true ;; *) false ;; esac; do
    case $1 in --array=*) last=${1#--array=0-} ;; esac
    shift
done
printf '%s\0' "$@" > "$site/$id.words"
echo "${last%\%*}" > "$site/$id.${MOCK_CLUSTER:-home}.waits"
echo "$id${MOCK_CLUSTER:+;$MOCK_CLUSTER}"
"#;

const SQUEUE: &str = r#"
for cluster in $(echo "$asked" | sed 's/^all$/home,far/; s/,/ /g'); do
    [ "$asked" = home ] || printf 'CLUSTER: %s\n\n' "$cluster"
    for job in "$site"/*."$cluster".waits; do
        [ -e "$job" ] || continue
        [ ! -e "$site/hold" ] || { echo JobHeldUser; continue; }
        for task in $(seq 0 "$(cat "$job")"); do
            SLURM_ARRAY_TASK_ID=$task xargs -0 sh < "${job%.*.waits}.words" >&2
        done
        rm "$job"
        echo None
    done
done
"#;

/// Puts the commands into `site`, and makes `command` find them first.
pub fn mock<'a>(site: &Path, command: &'a mut Command) -> &'a mut Command {
    std::fs::create_dir_all(site).unwrap();
    for (name, script) in [("scontrol", SCONTROL), ("sbatch", SBATCH), ("squeue", SQUEUE), ("scancel", "")] {
        std::fs::write(site.join(name), format!("{PRELUDE}{script}")).unwrap();
        std::fs::set_permissions(site.join(name), std::fs::Permissions::from_mode(0o755)).unwrap();
    }
    let path = format!("{}:{}", site.display(), std::env::var("PATH").unwrap());
    command.env("PATH", path).env_remove("SLURM_CLUSTERS").env_remove("SBATCH_CLUSTERS")
}
