//! A private one-node Slurm on the loopback address, which lasts as long as its value.

use std::fs;
use std::net::TcpListener;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};

use tempfile::TempDir;

use super::folder::wait_until;
use crate::support::stdout_of;

const MAX_ARRAY_SIZE: usize = 3;

pub struct Cluster {
    folder: TempDir,
    daemons: Vec<Child>,
}

impl Cluster {
    pub fn start() -> Cluster {
        let mut cluster = Cluster { folder: TempDir::new().unwrap(), daemons: Vec::new() };
        let root = cluster.folder.path().display().to_string();
        let user = stdout_of(Command::new("id").arg("-un")).trim().to_owned();
        let listeners = [(); 2].map(|()| TcpListener::bind("127.0.0.1:0").unwrap());
        let [controller_port, node_port] = listeners.map(|listener| listener.local_addr().unwrap().port());
        let config = format!(
            "ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmctldPort={controller_port}
SlurmdPort={node_port}
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser={user}
SlurmdUser={user}
AuthInfo=socket={root}/munge.socket
StateSaveLocation={root}/state
SlurmdSpoolDir={root}/spool
SlurmctldPidFile={root}/slurmctld.pid
SlurmdPidFile={root}/slurmd.pid
SlurmctldLogFile={root}/slurmctld.log
SlurmdLogFile={root}/slurmd.log
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
TaskProlog={root}/prolog
MpiDefault=none
KillWait=1
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
DefMemPerCPU=500
SchedulerParameters=batch_sched_delay=0,sched_interval=1,sched_min_interval=0
SlurmdParameters=config_overrides
MaxArraySize={MAX_ARRAY_SIZE}
NodeName=node NodeHostname=localhost NodeAddr=127.0.0.1 CPUs=8 RealMemory=8000
PartitionName=other Nodes=node Default=YES
PartitionName=regress Nodes=node
"
        );
        // Tasks wait while `hold` exists and die while `poison` does, so no test depends on how long one takes.
        let prolog = format!("#!/bin/sh\nwhile [ -e '{root}/hold' ]; do sleep 0.1; done\n[ ! -e '{root}/poison' ]\n");
        for (name, text, mode) in [("slurm.conf", config, 0o644), ("prolog", prolog, 0o755)] {
            fs::write(cluster.path(name), text).unwrap();
            fs::set_permissions(cluster.path(name), fs::Permissions::from_mode(mode)).unwrap();
        }
        fs::set_permissions(&root, fs::Permissions::from_mode(0o755)).unwrap();
        ["state", "spool"].iter().for_each(|name| fs::create_dir(cluster.path(name)).unwrap());

        stdout_of(cluster.command("mungekey").arg(format!("--keyfile={root}/munge.key")));
        let files = [("socket", "socket"), ("key-file", "key"), ("pid-file", "pid"), ("seed-file", "seed")];
        let flags = files.map(|(flag, ending)| format!("--{flag}={root}/munge.{ending}"));
        cluster.spawn("munged", &[&flags[..], &["--foreground".to_owned()]].concat());
        wait_until("munged listens", || cluster.path("munge.socket").exists());
        cluster.spawn("slurmctld", &["-D".to_owned()]);
        cluster.spawn("slurmd", &["-D", "-N", "node"].map(str::to_owned));
        wait_until("the node is idle", || {
            cluster.command("sinfo").args(["-h", "-o", "%T"]).output().is_ok_and(|output| output.stdout == b"idle\n")
        });
        cluster
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    /// Makes `command` talk to this cluster.
    pub fn direct<'a>(&self, command: &'a mut Command) -> &'a mut Command {
        let path = format!("{}:/usr/sbin", std::env::var("PATH").unwrap());
        command.env("SLURM_CONF", self.path("slurm.conf")).env("PATH", path)
    }

    pub fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        self.direct(&mut command);
        command
    }

    /// Creates or removes `hold` or `poison`.
    pub fn set(&self, switch: &str, is_on: bool) {
        if is_on { fs::write(self.path(switch), "") } else { fs::remove_file(self.path(switch)) }.unwrap();
    }

    /// A line in `format` for each task in one of `states`.
    pub fn tasks(&self, states: &str, format: &str) -> Vec<String> {
        stdout_of(self.command("squeue").args(["-h", "-r", "-t", states, "-o", format]))
            .lines()
            .map(str::to_owned)
            .collect()
    }

    fn spawn(&mut self, program: &str, arguments: &[String]) {
        let mut command = self.command(program);
        command.args(arguments).current_dir(self.folder.path()).stdin(Stdio::null()).stdout(Stdio::null());
        command.stderr(fs::File::create(self.path(&format!("{program}.stderr"))).unwrap());
        // SAFETY: FFI. `prctl` is async-signal-safe. It ends the daemon even if the test is killed.
        unsafe {
            command.pre_exec(|| {
                libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL);
                Ok(())
            });
        }
        self.daemons.push(command.spawn().unwrap_or_else(|error| panic!("cannot run {program}: {error}")));
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        // A step whose controller is gone keeps trying to report to it, so the jobs end first.
        let _ = fs::remove_file(self.path("hold"));
        if self.daemons.len() == 3 {
            let _ = self.command("scancel").arg("--partition=regress").output();
            let has_steps = || {
                fs::read_dir(self.path("spool"))
                    .into_iter()
                    .flatten()
                    .flatten()
                    .any(|entry| entry.file_name().to_string_lossy().starts_with("node_"))
            };
            for _ in (0..100).take_while(|_| has_steps()) {
                std::thread::sleep(std::time::Duration::from_millis(100));
            }
        }
        for daemon in self.daemons.iter_mut().rev() {
            let _ = daemon.kill();
            let _ = daemon.wait();
        }
        for program in ["munged", "slurmctld", "slurmd"].into_iter().filter(|_| std::thread::panicking()) {
            eprintln!(
                "{program}:\n{}",
                fs::read_to_string(self.path(&format!("{program}.stderr"))).unwrap_or_default()
            );
        }
    }
}
