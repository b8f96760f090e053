//! Sweeps on a real Slurm.

use std::process::{Child, Stdio};

use super::cluster::Cluster;
use super::folder::{Folder, Ran, column, ended_with, interrupt, wait_until};
use crate::support::stdout_of;

const ACTIVE: &str = "PENDING,RUNNING,COMPLETING";

/// Four tasks of two points, which is more than one array holds.
fn folder_with_sweep(slurm: &str) -> Folder {
    let folder = Folder::new();
    folder.write("o'b \"x\".bench", &folder.read("crc5.bench"));
    let axes = "harden: [Original, Parity], window: [1, 4]";
    folder.write(
        "s.ron",
        &format!(
            r#"Sweep(circuits: ["arbiter.bench", "o'b*"], axes: ({axes}), slurm: (partition: "regress", {slurm}))"#
        ),
    );
    folder.run("sweep s.ron --out local");
    folder
}

fn submit(cluster: &Cluster, folder: &Folder) -> Child {
    let mut command = folder.command("sweep s.ron --out out --executor slurm");
    cluster.direct(&mut command).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

fn finish(status: i32, child: Child) -> Ran {
    ended_with(status, child.wait_with_output().unwrap())
}

fn submit_and_hold(cluster: &Cluster, folder: &Folder, running: usize) -> Child {
    cluster.set("hold", true);
    let child = submit(cluster, folder);
    wait_until("the tasks run", || {
        cluster.tasks("RUNNING", "%i").len() == running && cluster.tasks(ACTIVE, "%i").len() == 4
    });
    child
}

#[test]
fn a_killed_task_is_resubmitted_and_the_results_equal_the_local_ones() {
    let (cluster, folder) = (Cluster::start(), folder_with_sweep(r#"time: "7", memory: "1G", cpus: 2"#));
    let child = submit_and_hold(&cluster, &folder, 4);
    assert_eq!(cluster.tasks(ACTIVE, "%P %l %m %C"), ["regress 7:00 1G 2"; 4]);
    let victim = cluster.tasks("RUNNING", "%i").remove(0);
    stdout_of(cluster.command("scancel").args(["--signal=KILL", &victim]));
    wait_until("the task is dead", || !cluster.tasks(ACTIVE, "%i").contains(&victim));
    cluster.set("hold", false);
    let log = finish(0, child).stderr;
    assert!(log.contains("Submitted 8 points as 4 tasks") && log.contains("Resubmitted 2 points as 1 task"), "{log}");
    assert_eq!(folder.answers("out"), folder.answers("local"));

    let jobs = cluster.tasks("all", "%i");
    assert_eq!(finish(0, submit(&cluster, &folder)).points_run(), 0);
    assert_eq!((jobs.len(), cluster.tasks("all", "%i").len()), (5, 5));
}

#[test]
fn ctrl_c_cancels_the_jobs_and_a_later_run_adopts_those_of_a_killed_one() {
    let (cluster, folder) = (Cluster::start(), folder_with_sweep("max_running: 2"));
    let child = submit_and_hold(&cluster, &folder, 2);
    interrupt(&child);
    finish(130, child);
    wait_until("no job is left", || cluster.tasks(ACTIVE, "%i").is_empty());
    assert!(folder.points("out").is_empty());

    let mut child = submit_and_hold(&cluster, &folder, 2);
    child.kill().unwrap();
    child.wait().unwrap();
    let child = submit(&cluster, &folder);
    cluster.set("hold", false);
    let log = finish(0, child).stderr;
    assert!(!log.contains("ubmitted 8") && !folder.path("out/slurm/3").exists(), "{log}");
    assert_eq!(folder.answers("out"), folder.answers("local"));
}

#[test]
fn a_backslash_in_the_folder_stays_text() {
    let (cluster, folder) = (Cluster::start(), folder_with_sweep("tasks: 1, attempts: 1"));
    let mut command = folder.command(r"sweep s.ron --out a\b --executor slurm");
    ended_with(0, cluster.direct(&mut command).output().unwrap());
    assert_eq!(folder.answers(r"a\b"), folder.answers("local"));
    assert!(folder.read(r"a\b/slurm/1/tasks.log").contains("[8/8]"));
}

#[test]
fn points_whose_tasks_always_die_become_rows_and_run_next_time() {
    let (cluster, folder) = (Cluster::start(), folder_with_sweep("attempts: 2, tasks: 2"));
    cluster.set("poison", true);
    let log = finish(2, submit(&cluster, &folder)).stderr;
    assert!(log.contains("Resubmitted 8 points as 2 tasks"), "{log}");
    assert_eq!(column(&folder.rows("out"), "status"), ["lost"; 8]);
    cluster.set("poison", false);
    finish(0, submit(&cluster, &folder));
    assert_eq!(folder.answers("out"), folder.answers("local"));

    folder.write("s.ron", &folder.read("s.ron").replace("regress", "nowhere").replace("[1, 4]", "[2]"));
    assert!(finish(2, submit(&cluster, &folder)).stderr.contains("nvalid partition"));
}
