//! Sweeps at a site with several Slurm clusters.

use std::process::{Command, Stdio};

use crate::folder::{Folder, column, ended_with, interrupt, wait_until};
use crate::support::slurm::mock;

fn submission(folder: &Folder, slurm: &str) -> Command {
    folder.write("s.ron", &format!(r#"Sweep(circuits: ["crc5.bench"], axes: (seed: [1, 2, 3]), slurm: ({slurm}))"#));
    let mut command = folder.command("sweep s.ron --out out --executor slurm");
    mock(&folder.path("site"), &mut command).env("MOCK_CLUSTER", "far");
    command
}

/// Runs a sweep in which no point may be submitted twice, and returns the calls of `sbatch`.
fn sbatch_calls(folder: &Folder, command: &mut Command) -> Vec<String> {
    let log = ended_with(0, command.output().unwrap()).stderr;
    assert!(log.contains("job 1 on far") && !log.contains("Resubmitted") && !log.contains("holds tasks"), "{log}");
    assert_eq!(column(&folder.rows("out"), "status"), ["ok"; 3]);
    folder.read("site/calls").lines().filter(|line| line.starts_with("sbatch")).map(str::to_owned).collect()
}

#[test]
fn every_spelling_of_the_cluster_reaches_every_command() {
    for options in [
        r#""--clusters=far""#,
        r#""--clusters", "far""#,
        r#""--cluster=far""#,
        r#""-M", "far""#,
        r#""-Mfar""#,
        r#""-vM", "far""#,
        r#""-Mhome", "-JMine", "--clusters=far", "--cluster-constraint=big""#,
        r#""-M", "home,far""#,
    ] {
        let folder = Folder::new();
        // Only the far cluster's limit makes two arrays of three tasks.
        assert_eq!(sbatch_calls(&folder, &mut submission(&folder, &format!("options: [{options}]"))).len(), 2);
    }
    for variable in ["SBATCH_CLUSTERS", "SLURM_CLUSTERS"] {
        let folder = Folder::new();
        assert_eq!(sbatch_calls(&folder, submission(&folder, "").env(variable, "far")).len(), 2);
    }
}

#[test]
fn jobs_are_followed_to_a_cluster_that_only_sbatch_names() {
    for slurm in ["", r#"options: ["-Mall"]"#] {
        let folder = Folder::new();
        sbatch_calls(&folder, &mut submission(&folder, slurm));
    }
}

#[test]
fn arrays_that_take_turns_stay_on_one_cluster() {
    let folder = Folder::new();
    let calls = sbatch_calls(&folder, &mut submission(&folder, r#"max_running: 1, options: ["-Mhome,far"]"#));
    assert!(calls[1].contains("--dependency=afterany:1 --clusters=far "), "{calls:?}");
}

#[test]
fn ctrl_c_cancels_on_that_cluster() {
    let folder = Folder::new();
    let mut command = submission(&folder, r#"options: ["-Mfar"]"#);
    folder.write("site/hold", "");
    let child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    wait_until("a job waits", || folder.path("site/1.far.waits").exists());
    interrupt(&child);
    ended_with(130, child.wait_with_output().unwrap());
    assert!(folder.read("site/calls").contains("scancel --clusters=far --name=faultlens-"));
}
